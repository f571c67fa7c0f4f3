/** Puts a login to the application's handlers. */
import type { KeyQueryDecision, LoginDecision, LoginMethod } from '@hawser/userauth';
import { SshError } from '@hawser/wire';
import type { Address } from '../driver/link.ts';
import type { AuthOptions, Identity, Restrictions } from './options.ts';
import { isListOf, readVerdict } from './verdict.ts';

const HANDLERS = { publickey: 'publicKey', password: 'password', none: 'none' } as const;

export interface Admission<User> extends Identity<User> {
  readonly restrictions: Restrictions;
}

export function firstMethods<User>(auth: AuthOptions<User> | undefined): readonly LoginMethod[] {
  const handled = handledMethods(auth ?? {});
  if (handled.length === 0) {
    throw new SshError('INVALID_ARGUMENT', 'Nobody could log in: auth needs a publicKey, password or none function.');
  }
  const first = auth?.first ?? handled;
  if (isListOf(handled, first)) return first;
  throw new SshError('INVALID_ARGUMENT', `auth.first must list methods that have a handler: ${handled.join(', ')}.`);
}

function handledMethods<User>(auth: AuthOptions<User>): LoginMethod[] {
  return (Object.keys(HANDLERS) as LoginMethod[]).filter((method) => typeof auth[HANDLERS[method]] === 'function');
}

export class Gatekeeper<User> {
  readonly #auth: AuthOptions<User>;
  readonly #report: (message: string, cause?: unknown) => void;
  /** Those of every step so far. */
  #restrictions: Restrictions = {};
  admission: Admission<User> | undefined;

  constructor(auth: AuthOptions<User>, report: (message: string, cause?: unknown) => void) {
    this.#auth = auth;
    this.#report = report;
  }

  async query({ username, key, accept, refuse }: KeyQueryDecision, remote: Address | undefined): Promise<void> {
    let answer: unknown = !this.#auth.keyQuery;
    try {
      if (this.#auth.keyQuery) answer = await this.#auth.keyQuery({ username, key, remote });
    } catch (cause) {
      this.#report('auth.keyQuery threw, so the key was refused.', cause);
    }
    if (answer === true) accept();
    else refuse();
  }

  async judge(decision: LoginDecision, remote: Address | undefined): Promise<void> {
    const handler = `auth.${HANDLERS[decision.credential.method]}`;
    let verdict: unknown;
    try {
      verdict = await this.#ask(decision, remote);
    } catch (cause) {
      this.#report(`${handler} threw, so the login was refused.`, cause);
    }
    const read = readVerdict(verdict, this.#restrictions, handledMethods(this.#auth));
    const { username } = decision;
    if (read.outcome === 'admit') {
      this.admission = { username, user: (read.user ?? username) as User, restrictions: read.restrictions };
      decision.accept();
    } else if (read.outcome === 'continue') {
      this.#restrictions = read.restrictions;
      decision.requireNext(read.next);
    } else {
      if (read.problem !== undefined) this.#report(`${handler} ${read.problem}, so the login was refused.`);
      decision.refuse();
    }
  }

  #ask({ username, completed, credential }: LoginDecision, remote: Address | undefined): unknown {
    const attempt = { username, completed, remote };
    if (credential.method === 'publickey') return this.#auth.publicKey?.({ ...attempt, key: credential.key });
    if (credential.method === 'password') return this.#auth.password?.({ ...attempt, password: credential.password });
    return this.#auth.none?.(attempt);
  }
}
