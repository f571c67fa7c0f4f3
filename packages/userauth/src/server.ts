/** The server's side of RFC 4252 and RFC 4256. It checks the proofs; the application says whom they admit. */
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
  HOSTBOUND,
  InfoRequest,
  InfoResponse,
  PasswordChangeRequest,
  PasswordFields,
  PublicKeyOk,
  UserauthBanner,
  UserauthFailure,
  UserauthRequest,
  UserauthSuccess,
} from './messages.ts';
import { checkedMethods, type Challenge, type LoginMethod } from './methods.ts';
import type { CompletedStep, Credential, UserauthServerEvent } from './server-events.ts';
import { decodeKeyRequest, signedData, type KeyRequest } from './signed-requests.ts';

export interface UserauthServerOptions {
  /** The methods that may come first. Any other is refused without a decision. */
  readonly methods: readonly LoginMethod[];
  readonly signatureAlgorithms?: readonly SignatureAlgorithm[];
  readonly crypto?: CryptoProvider;
  readonly banner?: string;
  /** The connection ends at this many failures. Default 20 (RFC 4252 §4). */
  readonly maxAttempts?: number;
  /** Without it, a request to change a password is refused without a decision. */
  readonly changesPasswords?: boolean;
  /** The key of the first key exchange. With it, `publickey` also takes host-bound requests. */
  readonly hostKey?: PublicKey;
}

type State = { step: 'listening' | 'deciding' | 'logged-in' } | { step: 'challenged'; prompts: number };

export class UserauthServer extends UserauthLayer<UserauthServerEvent> {
  readonly #sessionId: Uint8Array;
  readonly #options: UserauthServerOptions;
  readonly #maxAttempts: number;
  #state: State = { step: 'listening' };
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
    return this.#state.step === 'deciding';
  }

  protected handle(number: number, payload: Uint8Array): void {
    const state = this.#state;
    if (number !== MessageNumber.USERAUTH_REQUEST && number !== InfoResponse.number) {
      throw unexpectedMessage(number, 'to a server');
    }
    if (state.step === 'logged-in') return;
    if (this.deciding) throw new SshError('INVALID_STATE', 'A request was passed in while a decision was open.');
    this.#state = { step: 'listening' };
    if (number === InfoResponse.number) return this.#onResponses(state, payload);
    if (state.step === 'challenged') {
      // §5: a new request abandons the one before, which gets no reply. It still counts, or challenges would be free.
      this.emit({ type: 'challenge-abandoned' });
      this.#countFailure();
    }
    this.#onRequest(payload);
  }

  #onRequest(payload: Uint8Array): void {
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
    if (!this.#methods.some((allowed) => allowed === (method === HOSTBOUND ? 'publickey' : method))) this.#refuse();
    else if (method === 'publickey' || method === HOSTBOUND || method === 'hostbased') {
      const { request, signature } = decodeKeyRequest(method, details);
      this.#onKey(username, request, signature);
    } else if (method === 'password') this.#onPassword(username, details);
    else if (method === 'keyboard-interactive') this.#judge(username, { method, responses: undefined });
    else this.#judge(username, { method: 'none' });
  }

  /** §8 */
  #onPassword(username: string, details: Uint8Array): void {
    // A password that is not UTF-8 is a user with the wrong locale, who may try again.
    const fields = PasswordFields.tryDecode(details);
    if (!fields || fields.changing !== (fields.newPassword !== undefined)) return this.#refuse();
    const { password, newPassword } = fields;
    if (newPassword === undefined) this.#judge(username, { method: 'password', password });
    else if (this.#options.changesPasswords) this.#judge(username, { method: 'password', password, newPassword });
    else this.#refuse();
  }

  /** RFC 4256 §3.4 */
  #onResponses(state: State, payload: Uint8Array): void {
    if (state.step !== 'challenged' || this.#username === undefined) {
      throw unexpectedMessage(InfoResponse.number, 'in reply to no challenge');
    }
    const responses = InfoResponse.tryDecode(payload)?.responses.map(({ response }) => response);
    if (responses?.length === state.prompts) {
      return this.#judge(this.#username, { method: 'keyboard-interactive', responses });
    }
    this.emit({ type: 'challenge-abandoned' });
    this.#refuse();
  }

  /** §7, §9. Nothing is remembered from a query, so asking about one key lends nothing to another. */
  #onKey(username: string, request: KeyRequest, signature: Uint8Array | undefined): void {
    const { signatureAlgorithms = defaultSignatureAlgorithms, crypto = defaultProvider, hostKey } = this.#options;
    const algorithm = signatureAlgorithms.find(({ name }) => name === request.algorithm);
    const key = parseKey(request.key);
    if (!algorithm || key?.type !== algorithm.keyType) return this.#refuse();
    // One key is one factor, however often it signs and under however many certificates.
    if (this.#completed.some((step) => step.key?.plain.equals(key.plain))) return this.#refuse();
    if (request.method === HOSTBOUND && !(hostKey && parseKey(request.hostKey)?.equals(hostKey))) return this.#refuse();

    if (!signature) {
      const decide = this.#decision();
      const accept = decide(() => this.send(PublicKeyOk.encode(request)));
      return this.emit({ type: 'key-query', username, key, accept, refuse: decide(() => this.#refuse()) });
    }
    if (!algorithm.verify(key, signedData(this.#sessionId, username, request), signature, crypto)) {
      this.#refuse();
    } else if (request.method === 'hostbased') {
      const { method, clientHost, clientUsername } = request;
      this.#judge(username, { method, key, clientHost, clientUsername });
    } else {
      this.#judge(username, { method: 'publickey', key, userVerified: algorithm.userVerified?.(signature) ?? false });
    }
  }

  #judge(username: string, credential: Credential): void {
    const decide = this.#decision();
    const onlyFor = (method: LoginMethod) => {
      if (credential.method !== method) throw new SshError('INVALID_STATE', `That answer is for ${method} alone.`);
    };
    this.emit({
      type: 'login',
      username,
      credential,
      completed: this.#completed,
      accept: decide(() => {
        this.#state = { step: 'logged-in' };
        this.send(UserauthSuccess.encode({}));
        this.emit({ type: 'logged-in', username });
      }),
      requireNext: decide((methods: readonly LoginMethod[]) => {
        const { method } = credential;
        this.#completed = [...this.#completed, 'key' in credential ? { method, key: credential.key } : { method }];
        // "none" proves nothing, so it cannot be a further factor.
        this.#methods = checkedMethods(methods).filter((next) => next !== 'none');
        this.#sendFailure(true);
      }),
      requireNewPassword: decide((prompt: string) => {
        onlyFor('password');
        this.#countFailure();
        this.send(PasswordChangeRequest.encode({ prompt, language: '' }));
      }),
      challenge: decide((challenge: Challenge) => {
        onlyFor('keyboard-interactive');
        this.send(InfoRequest.encode({ ...challenge, language: '' }));
        this.#state = { step: 'challenged', prompts: challenge.prompts.length };
      }),
      refuse: decide(() => this.#refuse()),
    });
  }

  /** Opens a decision. Wrap each of its answers in the result. */
  #decision() {
    this.#state = { step: 'deciding' };
    return this.answers(() => (this.#state = { step: 'listening' }));
  }

  #refuse(): void {
    // An opening "none" only asks for the list of methods (§5.2).
    if (this.method !== 'none' || this.#requests > 1) this.#countFailure();
    this.#sendFailure(false);
  }

  #countFailure(): void {
    if (++this.#failures < this.#maxAttempts) return;
    const reason = DisconnectReason.NO_MORE_AUTH_METHODS_AVAILABLE;
    throw new SshError('LIMIT_EXCEEDED', 'Too many authentication failures.', { reason });
  }

  #sendFailure(partialSuccess: boolean): void {
    // §5.2: "none" is never listed.
    this.send(UserauthFailure.encode({ methods: this.#methods.filter((method) => method !== 'none'), partialSuccess }));
  }
}

function parseKey(blob: Uint8Array): PublicKey | undefined {
  try {
    return PublicKey.fromBlob(blob);
  } catch (error) {
    if (error instanceof SshError) return undefined;
    throw error;
  }
}
