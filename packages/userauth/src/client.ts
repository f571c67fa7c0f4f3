/** The client's side of RFC 4252. It holds no secret: signatures and passwords are decisions. */
import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';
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
import { UserauthLayer } from './layer.ts';
import {
  CONNECTION_SERVICE,
  PasswordChangeRequest,
  PasswordFields,
  PublicKeyFields,
  PublicKeyOk,
  UserauthBanner,
  UserauthFailure,
  UserauthRequest,
  UserauthSuccess,
} from './messages.ts';
import { signedData } from './signed-data.ts';

/** A decision: sign `data` with the private half of `key`. Refusing moves on to the next credential. */
export interface UserSignatureDecision {
  readonly type: 'sign';
  readonly key: PublicKey;
  readonly algorithm: SignatureAlgorithm;
  readonly data: Uint8Array;
  /** Takes the whole signature blob, with its algorithm name. */
  readonly answer: (signature: Uint8Array) => void;
  readonly refuse: (cause?: unknown) => void;
}

/** A decision: the server takes a password. After a refusal it is not asked again. */
export interface PasswordDecision {
  readonly type: 'password';
  readonly answer: (password: string) => void;
  readonly refuse: () => void;
}

export type UserauthClientEvent =
  | UserSignatureDecision
  | PasswordDecision
  /** The text is safe to show. */
  | { readonly type: 'banner'; readonly message: string }
  | { readonly type: 'logged-in'; readonly username: string };

type State =
  | { step: 'deciding' }
  | { step: 'asked-about-key'; attempt: KeyAttempt }
  | { step: 'requested'; attempt: Attempt }
  | { step: 'logged-in' };

export class UserauthClient extends UserauthLayer<UserauthClientEvent> {
  readonly #sessionId: Uint8Array;
  readonly #username: string;
  readonly #plan: AttemptPlan;
  #state: State = { step: 'deciding' };

  /** `serverSigAlgs` is the server's "server-sig-algs" extension, if it sent one. */
  constructor(sessionId: Uint8Array, plan: LoginPlan, serverSigAlgs?: readonly string[]) {
    super();
    this.#sessionId = sessionId;
    this.#username = plan.username;
    this.#plan = new AttemptPlan(plan, serverSigAlgs);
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
      this.#plan.noMorePasswords(`it must be changed: ${printable(PasswordChangeRequest.decode(payload).prompt)}`);
      this.#tryNext();
    } else {
      throw unexpectedMessage(number, `in reply to a ${state.attempt.method} request`);
    }
  }

  #tryNext(): void {
    const attempt = this.#plan.next();
    if (attempt.method === 'none') {
      this.#request({ step: 'requested', attempt }, new Uint8Array(0));
    } else if (attempt.method === 'password') {
      this.#askForPassword(attempt);
    } else if (attempt.askFirst) {
      this.#request({ step: 'asked-about-key', attempt }, keyFields(attempt, undefined));
    } else {
      this.#sign(attempt);
    }
  }

  /** §7 */
  #sign(attempt: KeyAttempt): void {
    const { key, algorithm } = attempt;
    const decide = this.#decision();
    const moveOn = (cause?: unknown) => {
      this.#plan.failedToSign(attempt, cause);
      this.#tryNext();
    };
    this.emit({
      type: 'sign',
      key,
      algorithm,
      data: signedData(this.#sessionId, this.#username, algorithm.name, key.blob),
      answer: decide((signature: Uint8Array) => {
        const problem = signatureProblem(signature);
        if (problem) moveOn(problem);
        else this.#request({ step: 'requested', attempt }, keyFields(attempt, signature));
      }),
      refuse: decide(moveOn),
    });
  }

  /** §8 */
  #askForPassword(attempt: Attempt): void {
    const decide = this.#decision();
    this.emit({
      type: 'password',
      answer: decide((password: string) => {
        // Anything else would be turned into text, and cost the user an attempt.
        if (typeof password !== 'string') throw new SshError('INVALID_ARGUMENT', 'A password must be a string.');
        this.#request(
          { step: 'requested', attempt },
          PasswordFields.encode({ changing: false, password, newPassword: undefined }),
        );
      }),
      refuse: decide(() => {
        this.#plan.noMorePasswords();
        this.#tryNext();
      }),
    });
  }

  /** Opens a decision. Wrap each of its answers in the result. */
  #decision() {
    this.#state = { step: 'deciding' };
    return this.answers();
  }

  #request(state: State & { attempt: Attempt }, details: Uint8Array): void {
    const { method } = state.attempt;
    this.#state = state;
    this.method = method;
    this.send(UserauthRequest.encode({ username: this.#username, service: CONNECTION_SERVICE, method, details }));
  }
}

function keyFields({ key, algorithm }: KeyAttempt, signature: Uint8Array | undefined): Uint8Array {
  return PublicKeyFields.encode({
    signed: signature !== undefined,
    algorithm: algorithm.name,
    key: key.blob,
    signature,
  });
}
