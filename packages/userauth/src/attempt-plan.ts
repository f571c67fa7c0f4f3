/** What a client tries next, and what it says when nothing is left. The server's list steers it (RFC 4252 §4). */
import { defaultSignatureAlgorithms, type PublicKey, type SignatureAlgorithm } from '@hawser/keys';
import { DisconnectReason, merged, printable, SshError } from '@hawser/wire';
import { checkedMethods, type LoginMethod } from './methods.ts';

export interface OfferedKey {
  readonly key: PublicKey;
  /** Ask whether the key would do before signing. It costs a round trip, and spares a prompt or a slow signer. */
  readonly askFirst?: boolean;
}

export interface LoginPlan {
  readonly username: string;
  /** Tried in this order. */
  readonly keys?: readonly OfferedKey[];
  /** How many times a `password` decision may be asked. Default 0. */
  readonly passwordAttempts?: number;
  /**
   * How many times keyboard-interactive may be started. Default 0, and then it is used only for a server that takes
   * passwords in no other way: its one hidden prompt becomes a `password` decision.
   */
  readonly interactiveAttempts?: number;
  /** The keys of the host that we run on, and who we are there (RFC 4252 §9). */
  readonly hostbased?: { readonly keys: readonly PublicKey[]; readonly host: string; readonly username: string };
  /** Those that may be used, in order. Default: hostbased, publickey, password, keyboard-interactive. */
  readonly methods?: readonly LoginMethod[];
  readonly signatureAlgorithms?: readonly SignatureAlgorithm[];
}

export type KeyAttempt = OfferedKey & { readonly algorithm: SignatureAlgorithm } & (
    | { readonly method: 'publickey' }
    | { readonly method: 'hostbased'; readonly clientHost: string; readonly clientUsername: string }
  );

export type Attempt =
  | KeyAttempt
  | { readonly method: 'password' | 'none' }
  | { readonly method: 'keyboard-interactive'; readonly forPassword: boolean };

const DEFAULT_ORDER = ['hostbased', 'publickey', 'password', 'keyboard-interactive'] as const;

export class AttemptPlan {
  readonly #username: string;
  readonly #order: readonly LoginMethod[];
  readonly #answersChallenges: boolean;
  readonly #tried: string[] = [];
  /** Every key and algorithm that has not succeeded, and those of them that are yet to be tried. */
  #keys: KeyAttempt[];
  #untriedKeys: KeyAttempt[];
  #passwordsLeft: number;
  #challengesLeft: number;
  #noneTried = false;
  /** Undefined until the server has refused something. */
  #serverMethods: readonly string[] | undefined;
  #signingFailure: unknown;

  constructor(plan: LoginPlan, serverSigAlgs: readonly string[] | undefined) {
    const { keys = [], hostbased, signatureAlgorithms = defaultSignatureAlgorithms } = plan;
    this.#username = plan.username;
    this.#order = checkedMethods(plan.methods ?? DEFAULT_ORDER);
    this.#passwordsLeft = plan.passwordAttempts ?? 0;
    this.#challengesLeft = plan.interactiveAttempts ?? 0;
    this.#answersChallenges = this.#challengesLeft > 0;
    const algorithmsFor = (key: PublicKey) => this.#algorithmsFor(key, signatureAlgorithms, serverSigAlgs);
    this.#keys = keys.flatMap((offered) =>
      algorithmsFor(offered.key).map((algorithm): KeyAttempt =>
        merged(offered, { method: 'publickey' as const, algorithm }),
      ),
    );
    for (const key of hostbased?.keys ?? []) {
      const claim = { clientHost: hostbased?.host ?? '', clientUsername: hostbased?.username ?? '' };
      for (const algorithm of algorithmsFor(key)) this.#keys.push({ method: 'hostbased', key, algorithm, ...claim });
    }
    this.#untriedKeys = [...this.#keys];
  }

  /** The next attempt. Throws AUTH_FAILED when there is none. */
  next(): Attempt {
    for (const method of this.#order) {
      if (!this.#has(method)) continue;
      // A key goes out before the server has named its methods, which saves a round trip. Nothing else does.
      if (!this.#serverMethods && method !== 'publickey') break;
      if (this.#serverMethods?.includes(method) ?? true) return this.#take(method);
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
    if ('key' in attempt) this.#keys = this.#keys.filter(({ key }) => key !== attempt.key);
    this.#untriedKeys = [...this.#keys];
    this.#noneTried = true;
  }

  failedToSign(attempt: KeyAttempt, cause: unknown): void {
    this.#signingFailure = cause;
    this.#note(attempt, cause instanceof SshError ? `could not sign: ${cause.message}` : 'could not sign');
    this.#keys = this.#keys.filter(({ key }) => key !== attempt.key);
    this.#untriedKeys = this.#untriedKeys.filter(({ key }) => key !== attempt.key);
  }

  /** No more attempts of this kind. `problem` is worth telling the user, if there is one. */
  giveUp(attempt: Attempt, problem?: string): void {
    if (attempt.method === 'keyboard-interactive' && !attempt.forPassword) this.#challengesLeft = 0;
    else this.#passwordsLeft = 0;
    if (problem !== undefined) this.#note(attempt, problem);
  }

  #has(method: LoginMethod): boolean {
    if (method === 'password') return this.#passwordsLeft > 0;
    if (method !== 'keyboard-interactive') return this.#untriedKeys.some((attempt) => attempt.method === method);
    if (this.#answersChallenges) return this.#challengesLeft > 0;
    // A wrong password that was tried both ways would count twice towards a lockout, so the two share their attempts.
    return this.#passwordsLeft > 0;
  }

  #take(method: LoginMethod): Attempt {
    const key = this.#untriedKeys.find((attempt) => attempt.method === method);
    if (key) {
      this.#untriedKeys = this.#untriedKeys.filter((attempt) => attempt !== key);
      return key;
    }
    const forPassword = method === 'password' || !this.#answersChallenges;
    if (forPassword) this.#passwordsLeft--;
    else this.#challengesLeft--;
    return method === 'password' ? { method } : { method: 'keyboard-interactive', forPassword };
  }

  /** RFC 8308 §3.1 and RFC 8332 §3.3 */
  #algorithmsFor(key: PublicKey, ours: readonly SignatureAlgorithm[], theirs: readonly string[] | undefined) {
    const fitting = ours.filter(({ keyType }) => keyType === key.type);
    // For a certificate, OpenSSH lists only the algorithm of the signature itself.
    const [best, ...others] = fitting.filter(({ name, signatureName = name }) =>
      [name, signatureName].some((each) => theirs?.includes(each)),
    );
    // sshd lists all that it knows, whatever it is set to take. Who opted in to SHA-1 may have had to.
    if (best) return [best, ...others.filter(({ name }) => name === key.type)];
    // The key's own type is an algorithm too. For RSA that is SHA-1, which is not among ours without an opt-in.
    if (fitting.length > 0 && !theirs?.includes(key.type)) return fitting; // early servers list only some
    const type = printable(key.type);
    const problem = fitting.length > 0 ? `the server takes it only as ${type}, which is not` : `${type} is not`;
    this.#tried.push(`key ${key.fingerprint()} (skipped: ${problem} in algorithms.userKey)`);
    return [];
  }

  #note(attempt: Attempt, result: string): void {
    if (attempt.method === 'none') return;
    const whose = attempt.method === 'hostbased' ? 'host key' : 'key';
    const what = 'key' in attempt ? `${attempt.algorithm.name} ${whose} ${attempt.key.fingerprint()}` : attempt.method;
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
