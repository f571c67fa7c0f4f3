/** The server's side of RFC 4252. It checks the proofs; the application says whom they admit. */
import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { defaultSignatureAlgorithms, PublicKey, type SignatureAlgorithm } from '@hawser/keys';
import {
  DisconnectReason,
  MessageNumber,
  numberOption,
  printable,
  SshError,
  unexpectedMessage,
  violation,
} from '@hawser/wire';
import { UserauthLayer } from './layer.ts';
import {
  CONNECTION_SERVICE,
  PasswordFields,
  PublicKeyFields,
  PublicKeyOk,
  UserauthBanner,
  UserauthFailure,
  UserauthRequest,
  UserauthSuccess,
} from './messages.ts';
import { signedData } from './signed-data.ts';

const LOGIN_METHODS = ['none', 'password', 'publickey'] as const;

export type LoginMethod = (typeof LOGIN_METHODS)[number];

export interface UserauthServerOptions {
  /** The methods that may come first. Any other is refused without a decision. */
  readonly methods: readonly LoginMethod[];
  readonly signatureAlgorithms?: readonly SignatureAlgorithm[];
  readonly crypto?: CryptoProvider;
  readonly banner?: string;
  /** The connection ends at this many failures. Default 20 (RFC 4252 §4). */
  readonly maxAttempts?: number;
}

/** A step of a login that has succeeded. */
export interface CompletedStep {
  readonly method: LoginMethod;
  readonly key?: PublicKey;
}

export type Credential =
  | { readonly method: 'none' }
  | { readonly method: 'password'; readonly password: string }
  /** The signature has been verified: the client holds this key. */
  | { readonly method: 'publickey'; readonly key: PublicKey };

/** A decision: does this credential admit this user? */
export interface LoginDecision {
  readonly type: 'login';
  readonly username: string;
  readonly credential: Credential;
  readonly completed: readonly CompletedStep[];
  readonly accept: () => void;
  /** The credential is good, but one of `methods` must follow (partial success, §5.1). */
  readonly requireNext: (methods: readonly LoginMethod[]) => void;
  readonly refuse: () => void;
}

/** A decision that grants nothing: is it worth the client's while to sign with this key? Anybody can ask. */
export interface KeyQueryDecision {
  readonly type: 'key-query';
  readonly username: string;
  readonly key: PublicKey;
  readonly accept: () => void;
  readonly refuse: () => void;
}

export type UserauthServerEvent =
  LoginDecision | KeyQueryDecision | { readonly type: 'logged-in'; readonly username: string };

export class UserauthServer extends UserauthLayer<UserauthServerEvent> {
  readonly #sessionId: Uint8Array;
  readonly #options: UserauthServerOptions;
  readonly #maxAttempts: number;
  #state: 'listening' | 'deciding' | 'logged-in' = 'listening';
  #methods: readonly LoginMethod[];
  #completed: readonly CompletedStep[] = [];
  #username: string | undefined;
  #requests = 0;
  #failures = 0;

  constructor(sessionId: Uint8Array, options: UserauthServerOptions) {
    super();
    this.#sessionId = sessionId;
    this.#options = options;
    this.#methods = checkedMethods(options.methods);
    this.#maxAttempts = numberOption('maxAttempts', options.maxAttempts, 20);
  }

  /** Requests are answered in order (§5.1), so hold back further messages while this is true. */
  get deciding(): boolean {
    return this.#state === 'deciding';
  }

  protected handle(number: number, payload: Uint8Array): void {
    if (number !== MessageNumber.USERAUTH_REQUEST) throw unexpectedMessage(number, 'to a server');
    if (this.#state === 'logged-in') return;
    if (this.deciding) throw new SshError('INVALID_STATE', 'A request was passed in while a decision was open.');

    const { username, service, method, details } = UserauthRequest.decode(payload);
    if (service !== CONNECTION_SERVICE) {
      const message = `The client wants to log in to the service "${printable(service)}", which does not exist.`;
      throw new SshError('PROTOCOL_VIOLATION', message, { reason: DisconnectReason.SERVICE_NOT_AVAILABLE });
    }
    // §5 allows this in place of forgetting the steps so far, and it leaves no room to mix two users' proofs.
    if (username !== (this.#username ??= username)) {
      throw violation('PROTOCOL_VIOLATION', 'The client changed its user name in the middle of a login.');
    }
    const { banner } = this.#options;
    if (this.#requests++ === 0 && banner) this.send(UserauthBanner.encode({ message: banner, language: '' }));

    this.method = method;
    if (!this.#methods.some((allowed) => allowed === method)) this.#refuse();
    else if (method === 'publickey') this.#onPublicKey(username, details);
    else if (method === 'password') this.#onPassword(username, details);
    else this.#judge(username, { method: 'none' });
  }

  /** §8 */
  #onPassword(username: string, details: Uint8Array): void {
    // A password that is not UTF-8 is a user with the wrong locale, who may try again.
    const fields = PasswordFields.tryDecode(details);
    if (!fields || fields.changing || fields.newPassword !== undefined) this.#refuse();
    else this.#judge(username, { method: 'password', password: fields.password });
  }

  /** §7. Nothing is remembered from a query, so asking about one key lends nothing to another. */
  #onPublicKey(username: string, details: Uint8Array): void {
    const { signatureAlgorithms = defaultSignatureAlgorithms, crypto = defaultProvider } = this.#options;
    const { signed, algorithm: name, key: blob, signature } = PublicKeyFields.decode(details);
    if (signed !== (signature !== undefined)) {
      throw violation('MALFORMED', 'Malformed publickey request: its flag and its signature disagree.');
    }
    const algorithm = signatureAlgorithms.find((candidate) => candidate.name === name);
    const key = parseKey(blob);
    const usable = algorithm && key?.type === algorithm.keyType;
    // One key is one factor, however often it signs.
    if (!usable || this.#completed.some((step) => step.key?.equals(key))) return this.#refuse();

    if (!signature) {
      const decide = this.#decision();
      const accept = decide(() => this.send(PublicKeyOk.encode({ algorithm: name, key: blob })));
      return this.emit({ type: 'key-query', username, key, accept, refuse: decide(() => this.#refuse()) });
    }
    const proven = algorithm.verify(key, signedData(this.#sessionId, username, name, blob), signature, crypto);
    if (proven) this.#judge(username, { method: 'publickey', key });
    else this.#refuse();
  }

  #judge(username: string, credential: Credential): void {
    const decide = this.#decision();
    this.emit({
      type: 'login',
      username,
      credential,
      completed: this.#completed,
      accept: decide(() => {
        this.#state = 'logged-in';
        this.send(UserauthSuccess.encode({}));
        this.emit({ type: 'logged-in', username });
      }),
      requireNext: decide((methods: readonly LoginMethod[]) => {
        const step = credential.method === 'publickey' ? credential : { method: credential.method };
        this.#completed = [...this.#completed, step];
        // "none" proves nothing, so it cannot be a further factor.
        this.#methods = checkedMethods(methods).filter((method) => method !== 'none');
        this.#sendFailure(true);
      }),
      refuse: decide(() => this.#refuse()),
    });
  }

  /** Opens a decision. Wrap each of its answers in the result. */
  #decision() {
    this.#state = 'deciding';
    return this.answers(() => (this.#state = 'listening'));
  }

  #refuse(): void {
    // An opening "none" only asks for the list of methods (§5.2).
    const asksForList = this.method === 'none' && this.#requests === 1;
    if (!asksForList && ++this.#failures >= this.#maxAttempts) {
      const reason = DisconnectReason.NO_MORE_AUTH_METHODS_AVAILABLE;
      throw new SshError('LIMIT_EXCEEDED', 'Too many authentication failures.', { reason });
    }
    this.#sendFailure(false);
  }

  #sendFailure(partialSuccess: boolean): void {
    // §5.2: "none" is never listed.
    this.send(UserauthFailure.encode({ methods: this.#methods.filter((method) => method !== 'none'), partialSuccess }));
  }
}

/** A name that we do not implement would be listed to the client, and a request for it judged as "none". */
function checkedMethods(methods: readonly LoginMethod[]): readonly LoginMethod[] {
  const isList: boolean = Array.isArray(methods);
  if (isList && methods.every((method) => LOGIN_METHODS.includes(method))) return [...methods];
  throw new SshError('INVALID_ARGUMENT', `Login methods must be a list drawn from ${LOGIN_METHODS.join(', ')}.`);
}

function parseKey(blob: Uint8Array): PublicKey | undefined {
  try {
    return PublicKey.fromBlob(blob);
  } catch (error) {
    if (error instanceof SshError) return undefined;
    throw error;
  }
}
