/** What a client tries next, and what it says when nothing is left. The server's list steers it (RFC 4252 §4). */
import { defaultSignatureAlgorithms, type PublicKey, type SignatureAlgorithm } from '@hawser/keys';
import { DisconnectReason, printable, SshError } from '@hawser/wire';

export interface OfferedKey {
  readonly key: PublicKey;
  /** Ask whether the key would do before signing. It costs a round trip, and spares a prompt or a slow signer. */
  readonly askFirst?: boolean;
}

export interface LoginPlan {
  readonly username: string;
  /** Tried in this order, before any password. */
  readonly keys?: readonly OfferedKey[];
  /** How many times a `password` decision may be asked. Default 0. */
  readonly passwordAttempts?: number;
  readonly signatureAlgorithms?: readonly SignatureAlgorithm[];
}

export interface KeyAttempt extends OfferedKey {
  readonly method: 'publickey';
  readonly algorithm: SignatureAlgorithm;
}

export type Attempt = KeyAttempt | { readonly method: 'password' } | { readonly method: 'none' };

export class AttemptPlan {
  readonly #username: string;
  readonly #tried: string[] = [];
  /** Every key and algorithm that has not succeeded, and those of them that are yet to be tried. */
  #keys: KeyAttempt[];
  #untriedKeys: KeyAttempt[];
  #passwordsLeft: number;
  #noneTried = false;
  /** Undefined until the server has refused something. */
  #serverMethods: readonly string[] | undefined;
  #signingFailure: unknown;

  constructor(plan: LoginPlan, serverSigAlgs: readonly string[] | undefined) {
    const { username, keys = [], passwordAttempts = 0, signatureAlgorithms = defaultSignatureAlgorithms } = plan;
    this.#username = username;
    this.#passwordsLeft = passwordAttempts;
    this.#keys = keys.flatMap((offered) => {
      const algorithms = this.#algorithmsFor(offered.key, signatureAlgorithms, serverSigAlgs);
      return algorithms.map((algorithm): KeyAttempt => ({ ...offered, method: 'publickey', algorithm }));
    });
    this.#untriedKeys = [...this.#keys];
  }

  /** The next attempt. Throws AUTH_FAILED when there is none. */
  next(): Attempt {
    // A key goes out before the server has named its methods, which saves a round trip. A password never does.
    const key = (this.#serverMethods?.includes('publickey') ?? true) ? this.#untriedKeys.shift() : undefined;
    if (key) return key;
    if (this.#serverMethods?.includes('password') && this.#passwordsLeft > 0) {
      this.#passwordsLeft--;
      return { method: 'password' };
    }
    // "none" fetches the list. It is also the last resort, since a server that takes it never lists it (§5.2).
    if (this.#noneTried) throw this.#failure();
    this.#noneTried = true;
    return { method: 'none' };
  }

  refused(attempt: Attempt, serverMethods: readonly string[], partialSuccess: boolean): void {
    this.#serverMethods = serverMethods;
    this.#note(attempt, partialSuccess ? 'accepted as a first step' : 'refused');
    if (!partialSuccess) return;
    // A key that was refused may have been right, but early.
    if (attempt.method === 'publickey') this.#keys = this.#keys.filter(({ key }) => key !== attempt.key);
    this.#untriedKeys = [...this.#keys];
    this.#noneTried = true;
  }

  failedToSign(attempt: KeyAttempt, cause: unknown): void {
    this.#signingFailure = cause;
    this.#note(attempt, cause instanceof SshError ? `could not sign: ${cause.message}` : 'could not sign');
    this.#keys = this.#keys.filter(({ key }) => key !== attempt.key);
    this.#untriedKeys = this.#untriedKeys.filter(({ key }) => key !== attempt.key);
  }

  /** `problem` is worth telling the user, if there is one. */
  noMorePasswords(problem?: string): void {
    this.#passwordsLeft = 0;
    if (problem !== undefined) this.#note({ method: 'password' }, problem);
  }

  /** RFC 8308 §3.1 and RFC 8332 §3.3 */
  #algorithmsFor(key: PublicKey, ours: readonly SignatureAlgorithm[], theirs: readonly string[] | undefined) {
    const fitting = ours.filter(({ keyType }) => keyType === key.type);
    const listed = fitting.find(({ name }) => theirs?.includes(name));
    // sshd lists all that it knows, whatever it is set to take. Who opted in to SHA-1 may have had to.
    const own = fitting.filter(({ name }) => name === key.type && name !== listed?.name && theirs?.includes(name));
    if (listed) return [listed, ...own];
    // The key's own type is an algorithm too. For RSA that is SHA-1, which is not among ours without an opt-in.
    if (fitting.length > 0 && !theirs?.includes(key.type)) return fitting; // early servers list only some
    const type = printable(key.type);
    const problem = fitting.length > 0 ? `the server takes it only as ${type}, which is not` : `${type} is not`;
    this.#tried.push(`key ${key.fingerprint()} (skipped: ${problem} in algorithms.userKey)`);
    return [];
  }

  #note(attempt: Attempt, result: string): void {
    if (attempt.method === 'none') return;
    const what =
      attempt.method === 'publickey' ? `${attempt.algorithm.name} key ${attempt.key.fingerprint()}` : 'password';
    this.#tried.push(`${what} (${result})`);
  }

  #failure(): SshError {
    const offered = printable(this.#serverMethods?.join(', ') ?? '') || 'no method';
    const tried = this.#tried.length > 0 ? `We tried: ${this.#tried.join(', ')}.` : 'We have no credential for that.';
    const message = `Permission denied for "${printable(this.#username)}". The server takes ${offered}. ${tried}`;
    const reason = DisconnectReason.NO_MORE_AUTH_METHODS_AVAILABLE;
    return new SshError('AUTH_FAILED', message, { reason, cause: this.#signingFailure });
  }
}
