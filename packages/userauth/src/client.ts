/** The client's side of RFC 4252 and RFC 4256. It holds no secret: signatures, passwords and responses are decisions. */
import type { PublicKey } from '@hawser/keys';
import {
  equalBytes,
  MessageNumber,
  printable,
  signatureProblem,
  SshError,
  unexpectedMessage,
  violation,
} from '@hawser/wire';
import { AttemptPlan, type Attempt, type KeyAttempt, type LoginPlan } from './attempt-plan.ts';
import type { UserauthClientEvent } from './client-events.ts';
import { UserauthLayer } from './layer.ts';
import {
  CONNECTION_SERVICE,
  HOSTBOUND,
  InfoRequest,
  InfoResponse,
  InteractiveFields,
  PasswordChangeRequest,
  PasswordFields,
  PublicKeyOk,
  UserauthBanner,
  UserauthFailure,
  UserauthRequest,
  UserauthSuccess,
} from './messages.ts';
import type { Challenge } from './methods.ts';
import { encodeKeyRequest, signedData, type KeyRequest } from './signed-requests.ts';

/** What the server said of itself in EXT_INFO. */
export interface ServerHints {
  /** Its "server-sig-algs". */
  readonly signatureAlgorithms?: readonly string[];
  /** Its host key, if it takes host-bound requests. */
  readonly bindTo?: PublicKey;
}

/** So that a server cannot put prompts before a user without end. */
const MAX_PROMPTS = 100;

type State =
  | { step: 'deciding' }
  | { step: 'asked-about-key'; attempt: KeyAttempt }
  | { step: 'requested'; attempt: Attempt; passwordGiven?: boolean }
  | { step: 'logged-in' };

export class UserauthClient extends UserauthLayer<UserauthClientEvent> {
  readonly #sessionId: Uint8Array;
  readonly #username: string;
  readonly #bindTo: PublicKey | undefined;
  readonly #plan: AttemptPlan;
  #state: State = { step: 'deciding' };
  #prompts = 0;

  constructor(sessionId: Uint8Array, plan: LoginPlan, { signatureAlgorithms, bindTo }: ServerHints = {}) {
    super();
    this.#sessionId = sessionId;
    this.#username = plan.username;
    this.#bindTo = bindTo;
    this.#plan = new AttemptPlan(plan, signatureAlgorithms);
    this.step(() => this.#tryNext());
  }

  protected handle(number: number, payload: Uint8Array): void {
    const state = this.#state;
    if (number === MessageNumber.USERAUTH_BANNER) {
      const message = printable(UserauthBanner.decode(payload).message, { multiline: true });
      return this.emit({ type: 'banner', message });
    }
    if (!('attempt' in state)) throw unexpectedMessage(number, 'in reply to no request');

    if (number === MessageNumber.USERAUTH_FAILURE) {
      const { methods, partialSuccess } = UserauthFailure.decode(payload);
      this.#plan.refused(state.attempt, methods, partialSuccess);
      this.#tryNext();
    } else if (number === MessageNumber.USERAUTH_SUCCESS) {
      // Also in reply to a query: whom it admits is the server's business, and some admit anybody.
      UserauthSuccess.decode(payload);
      this.#state = { step: 'logged-in' };
      this.emit({ type: 'logged-in', username: this.#username });
    } else if (number === PublicKeyOk.number && state.step === 'asked-about-key') {
      // Only the key is compared. Some servers name the key's type where the algorithm belongs.
      if (!equalBytes(PublicKeyOk.decode(payload).key, state.attempt.key.blob)) {
        throw violation('PROTOCOL_VIOLATION', 'The server approved of a key that we did not ask about.');
      }
      this.#sign(state.attempt);
    } else if (number === PasswordChangeRequest.number && state.attempt.method === 'password') {
      this.#askForNewPassword(state.attempt, printable(PasswordChangeRequest.decode(payload).prompt));
    } else if (number === InfoRequest.number && state.attempt.method === 'keyboard-interactive') {
      const challenge = this.#readChallenge(payload);
      if (state.attempt.forPassword) this.#answerWithPassword(state.attempt, challenge, 'passwordGiven' in state);
      else this.#askForResponses(state.attempt, challenge);
    } else {
      throw unexpectedMessage(number, `in reply to a ${state.attempt.method} request`);
    }
  }

  #tryNext(): void {
    const attempt = this.#plan.next();
    const requested = { step: 'requested', attempt } as const;
    if ('key' in attempt) {
      if (!attempt.askFirst) return this.#sign(attempt);
      const request = this.#keyRequest(attempt);
      this.#request({ step: 'asked-about-key', attempt }, encodeKeyRequest(request, false), request.method);
    } else if (attempt.method === 'password') {
      this.#askForPassword(attempt, (password) => {
        this.#request(requested, PasswordFields.encode({ changing: false, password, newPassword: undefined }));
      });
    } else if (attempt.method === 'keyboard-interactive') {
      this.#request(requested, InteractiveFields.encode({ language: '', submethods: '' }));
    } else {
      this.#request(requested, new Uint8Array(0));
    }
  }

  #keyRequest(attempt: KeyAttempt): KeyRequest {
    const fields = { algorithm: attempt.algorithm.name, key: attempt.key.blob };
    if (attempt.method === 'hostbased') return { ...attempt, ...fields };
    return this.#bindTo
      ? { method: HOSTBOUND, hostKey: this.#bindTo.blob, ...fields }
      : { method: 'publickey', ...fields };
  }

  /** §7, §9 */
  #sign(attempt: KeyAttempt): void {
    const request = this.#keyRequest(attempt);
    const decide = this.#decision();
    const moveOn = (cause?: unknown) => {
      this.#plan.failedToSign(attempt, cause);
      this.#tryNext();
    };
    this.emit({
      type: 'sign',
      key: attempt.key,
      algorithm: attempt.algorithm,
      data: signedData(this.#sessionId, this.#username, request),
      answer: decide((signature: Uint8Array) => {
        const problem = signatureProblem(signature);
        if (problem) moveOn(problem);
        else this.#request({ step: 'requested', attempt }, encodeKeyRequest(request, true, signature), request.method);
      }),
      refuse: decide(moveOn),
    });
  }

  /** §8 */
  #askForPassword(attempt: Attempt, send: (password: string) => void): void {
    const decide = this.#decision();
    this.emit({
      type: 'password',
      answer: decide((password: string) => send(checkText('A password', password))),
      refuse: decide(() => this.#giveUp(attempt)),
    });
  }

  #askForNewPassword(attempt: Attempt, prompt: string): void {
    this.#countPrompts(1);
    const decide = this.#decision();
    this.emit({
      type: 'new-password',
      prompt,
      answer: decide((old: string, chosen: string) => {
        const [password, newPassword] = [checkText('A password', old), checkText('A new password', chosen)];
        this.#request({ step: 'requested', attempt }, PasswordFields.encode({ changing: true, password, newPassword }));
      }),
      refuse: decide(() => this.#giveUp(attempt, `it must be changed: ${prompt}`)),
    });
  }

  /** RFC 4256 §3.2 */
  #readChallenge(payload: Uint8Array): Challenge {
    const { name, instruction, prompts } = InfoRequest.decode(payload);
    this.#countPrompts(Math.max(prompts.length, 1));
    const shown = (text: string) => printable(text, { multiline: true });
    return {
      name: shown(name),
      instruction: shown(instruction),
      prompts: prompts.map(({ prompt, echo }) => ({ prompt: shown(prompt), echo })),
    };
  }

  #askForResponses(attempt: Attempt, challenge: Challenge): void {
    const decide = this.#decision();
    this.emit({
      type: 'challenge',
      ...challenge,
      answer: decide((responses: readonly string[]) => {
        const { length } = challenge.prompts;
        if (!((responses as unknown) instanceof Array) || responses.length !== length) {
          throw new SshError('INVALID_ARGUMENT', `The challenge needs a list of ${length} responses.`);
        }
        this.#respond({ step: 'requested', attempt }, responses);
      }),
      refuse: decide(() => this.#giveUp(attempt)),
    });
  }

  /** The password goes to the first prompt alone, and only if that is hidden. A later one wants something else. */
  #answerWithPassword(attempt: Attempt, { prompts }: Challenge, passwordGiven: boolean): void {
    const [first] = prompts;
    const state = { step: 'requested', attempt, passwordGiven: true } as const;
    if (!first) {
      this.#respond(passwordGiven ? state : { step: 'requested', attempt }, []);
    } else if (prompts.length === 1 && !first.echo && !passwordGiven) {
      this.#askForPassword(attempt, (password) => this.#respond(state, [password]));
    } else {
      const asked = printable(prompts.map(({ prompt }) => prompt.trim()).join('", "'));
      this.#giveUp(attempt, `it asks "${asked}", which takes a keyboardInteractive function`);
    }
  }

  #countPrompts(count: number): void {
    this.#prompts += count;
    if (this.#prompts > MAX_PROMPTS) throw violation('LIMIT_EXCEEDED', `The server sent over ${MAX_PROMPTS} prompts.`);
  }

  #giveUp(attempt: Attempt, problem?: string): void {
    this.#plan.giveUp(attempt, problem);
    this.#tryNext();
  }

  /** Opens a decision. Wrap each of its answers in the result. */
  #decision() {
    this.#state = { step: 'deciding' };
    return this.answers();
  }

  #request(state: State & { attempt: Attempt }, details: Uint8Array, method: string = state.attempt.method): void {
    this.#state = state;
    this.method = method;
    this.send(UserauthRequest.encode({ username: this.#username, service: CONNECTION_SERVICE, method, details }));
  }

  #respond(state: State, responses: readonly string[]): void {
    this.#state = state;
    this.send(
      InfoResponse.encode({ responses: responses.map((text) => ({ response: checkText('A response', text) })) }),
    );
  }
}

/** Anything else would be turned into text, and cost the user an attempt. */
function checkText(what: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw new SshError('INVALID_ARGUMENT', `${what} must be a string.`);
}
