/** Puts a login to the application's handlers, and enforces the restrictions that bear on the login itself. */
import { allowsAddress } from '@hawser/keys';
import type { KeyQueryDecision, LoginDecision, LoginMethod } from '@hawser/userauth';
import { SshError } from '@hawser/wire';
import type { Address } from '../driver/link.ts';
import type { AuthOptions, Identity, Restrictions } from './auth-options.ts';
import { Conversation } from './conversation.ts';
import { isListOf, readVerdict, type Reading } from './verdict.ts';

const HANDLERS = {
  publickey: 'publicKey',
  password: 'password',
  'keyboard-interactive': 'keyboardInteractive',
  hostbased: 'hostbased',
  none: 'none',
} as const;

export interface Admission<User> extends Identity<User> {
  readonly restrictions: Restrictions;
}

export function firstMethods<User>(auth: AuthOptions<User> | undefined): readonly LoginMethod[] {
  const handled = handledMethods(auth ?? {});
  if (handled.length === 0) {
    const handlers = Object.values(HANDLERS).join(', ');
    throw new SshError('INVALID_ARGUMENT', `Nobody could log in: auth needs one of the functions ${handlers}.`);
  }
  const first = auth?.first ?? handled;
  if (isListOf(handled, first)) return first;
  throw new SshError('INVALID_ARGUMENT', `auth.first must list methods that have a handler: ${handled.join(', ')}.`);
}

function handledMethods<User>(auth: AuthOptions<User>): LoginMethod[] {
  return (Object.keys(HANDLERS) as LoginMethod[]).filter((method) => typeof auth[HANDLERS[method]] === 'function');
}

interface Host {
  readonly report: (message: string, cause?: unknown) => void;
  readonly wake: () => void;
  readonly remote: () => Address | undefined;
}

export class Gatekeeper<User> {
  readonly #auth: AuthOptions<User>;
  readonly #host: Host;
  /** Those of every step so far. */
  #restrictions: Restrictions = {};
  #conversation: Conversation | undefined;
  admission: Admission<User> | undefined;

  constructor(auth: AuthOptions<User>, host: Host) {
    this.#auth = auth;
    this.#host = host;
  }

  async query({ username, key, accept, refuse }: KeyQueryDecision): Promise<void> {
    let answer: unknown = !this.#auth.keyQuery;
    try {
      if (this.#auth.keyQuery) answer = await this.#auth.keyQuery({ username, key, remote: this.#host.remote() });
    } catch (cause) {
      this.#host.report('auth.keyQuery threw, so the key was refused.', cause);
    }
    if (answer === true) accept();
    else refuse();
  }

  async judge(first: LoginDecision): Promise<void> {
    const { credential } = first;
    const interactive = credential.method === 'keyboard-interactive';
    if (interactive && credential.responses) return this.#conversation?.answered(first, credential.responses);
    const conversation = interactive ? (this.#conversation = new Conversation(first, this.#host.wake)) : undefined;

    const changing = credential.method === 'password' && credential.newPassword !== undefined;
    const handler = `auth.${changing ? 'changePassword' : HANDLERS[credential.method]}`;
    let reading: Reading = { outcome: 'refuse' };
    try {
      reading = readVerdict(await this.#ask(first, conversation), this.#restrictions, handledMethods(this.#auth));
      if (conversation?.waiting && !conversation.ended) reading = { outcome: 'refuse', problem: 'did not await ask' };
    } catch (cause) {
      // A certificate that does not hold is an ordinary refusal, and so is a client that gave up.
      const ordinary = cause instanceof SshError && (cause.code === 'CERTIFICATE_REJECTED' || conversation?.ended);
      if (!ordinary) this.#host.report(`${handler} threw, so the login was refused.`, cause);
    }
    const decision = conversation ? await conversation.finish() : first;
    if (decision) this.#follow(reading, decision, handler);
  }

  /** The client will not answer the question that is open, if one is. */
  abandon(error = new SshError('AUTH_FAILED', 'The client gave up answering.')): void {
    this.#conversation?.abandon(error);
  }

  #ask({ username, completed, credential }: LoginDecision, conversation: Conversation | undefined): unknown {
    const auth = this.#auth;
    const attempt = { username, completed, remote: this.#host.remote() };
    switch (credential.method) {
      case 'publickey':
        return auth.publicKey?.({ key: credential.key, ...attempt });
      case 'hostbased': {
        const { key, clientHost, clientUsername } = credential;
        // OpenSSH ends the name with the dot of the DNS root.
        return auth.hostbased?.({ key, clientHost: clientHost.replace(/\.$/, ''), clientUsername, ...attempt });
      }
      case 'password': {
        const { password, newPassword } = credential;
        if (newPassword === undefined) return auth.password?.({ password, ...attempt });
        return auth.changePassword?.({ password, newPassword, ...attempt });
      }
      case 'keyboard-interactive':
        return conversation && auth.keyboardInteractive?.({ ask: conversation.ask, ...attempt });
      case 'none':
        return auth.none?.(attempt);
    }
  }

  #follow(reading: Reading, decision: LoginDecision, handler: string): void {
    const { username, credential } = decision;
    const refuse = (problem?: string) => {
      if (problem !== undefined) this.#host.report(`${handler} ${problem}, so the login was refused.`);
      decision.refuse();
    };
    if (reading.outcome === 'refuse') return refuse(reading.problem);
    if (reading.outcome === 'change-password') {
      if (credential.method === 'password' && this.#auth.changePassword)
        return decision.requireNewPassword(reading.prompt);
      return refuse('asked for a new password, which takes a password login and auth.changePassword');
    }

    // The demand for a PIN is met, or not, by the step that brought it.
    const { verifyRequired, ...restrictions } = reading.restrictions;
    const verified = credential.method === 'publickey' && credential.userVerified;
    if ((verifyRequired && !verified) || !allowsAddress(restrictions, this.#host.remote()?.address)) return refuse();
    if (reading.outcome === 'continue') {
      this.#restrictions = restrictions;
      return decision.requireNext(reading.next);
    }
    this.admission = { username, user: (reading.user ?? username) as User, restrictions };
    decision.accept();
  }
}
