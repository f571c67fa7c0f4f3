import { PrivateKey, PublicKey, type SignatureAlgorithm, type Signer } from '@hawser/keys';
import { concatBytes, encodeUtf8, printable, rest, SshError, struct, text, type Message } from '@hawser/wire';
import type { Agent, AgentStream } from './agent.ts';
import { checkConstraints, encodeConstraints, type KeyConstraints } from './constraints.ts';
import { frame, FrameReader } from './framing.ts';
import { encodeKeyData } from './key-data.ts';
import {
  AddIdConstrained,
  AddIdentity,
  Extension,
  Failure,
  IdentitiesAnswer,
  Lock,
  RemoveAllIdentities,
  RemoveIdentity,
  RequestIdentities,
  SESSION_BIND,
  SessionBind,
  SignRequest,
  SignResponse,
  Success,
  Unlock,
} from './messages.ts';
import { flagsFor, signatureNameOf } from './signature-flags.ts';

export interface AddKeyOptions extends KeyConstraints {
  /** The agent then holds the key under this certificate. To have it offer the plain key too, add that as well. */
  certificate?: PublicKey | undefined;
}

export interface SessionBinding {
  readonly hostKey: PublicKey;
  readonly sessionId: Uint8Array;
  /** The host key's signature from the first key exchange. */
  readonly signature: Uint8Array;
  /** Whether the connection is about to be handed to that host, and not used to log in to it. */
  readonly forwarding: boolean;
}

/** RFC 4253 §6.6. A security key's signature has further fields. */
const Signature = struct('signature', { name: text, fields: rest });

/** One connection to an agent. Calls go out one at a time, in order, and it reads only while a reply is due. */
export class AgentClient {
  readonly #stream: AgentStream;
  readonly #signal: AbortSignal | undefined;
  readonly #frames = new FrameReader();
  /** How to reject each call that has not settled. */
  readonly #pending = new Set<(error: SshError) => void>();
  #lastTurn = Promise.resolve();
  #failure: SshError | undefined;

  private constructor(stream: AgentStream, signal: AbortSignal | undefined) {
    this.#stream = stream;
    this.#signal = signal;
    signal?.addEventListener('abort', this.#onAbort);
  }

  /** `signal` gives up the opening, and later closes the client. */
  static open(agent: Agent, { signal }: { signal?: AbortSignal | undefined } = {}): Promise<AgentClient> {
    return new Promise((resolve, reject) => {
      const giveUp = () => reject(aborted(signal));
      if (signal?.aborted) return giveUp();
      signal?.addEventListener('abort', giveUp);
      new Promise<AgentStream>((opened) => opened(agent.open()))
        .then((stream) => (signal?.aborted ? stream.close() : resolve(new AgentClient(stream, signal))))
        .finally(() => signal?.removeEventListener('abort', giveUp))
        .catch((error: unknown) => reject(SshError.from(error, 'AGENT_FAILED', 'The agent could not be reached.')));
    });
  }

  /** In the agent's order, with their comments. One that cannot be read is left out. */
  async keys(): Promise<PublicKey[]> {
    const { identities } = await this.#ask(RequestIdentities.encode({}), IdentitiesAnswer, 'list its keys.');
    return identities.flatMap(({ keyBlob, comment }) => {
      try {
        return [PublicKey.fromBlob(keyBlob, comment)];
      } catch {
        return [];
      }
    });
  }

  /** One for each key. They work until the client is closed. */
  async signers(): Promise<Signer[]> {
    return (await this.keys()).map((publicKey) => ({
      publicKey,
      sign: (data, algorithm) => this.#sign(publicKey, data, algorithm),
    }));
  }

  async add(key: PrivateKey, options: AddKeyOptions = {}): Promise<void> {
    if (!(key instanceof PrivateKey)) {
      throw new SshError('INVALID_ARGUMENT', 'Only a PrivateKey can be sent to an agent. Use parsePrivateKey.');
    }
    if (typeof options !== 'object') {
      throw new SshError('INVALID_ARGUMENT', 'Give constraints as options: add(key, { lifetime, confirm }).');
    }
    const { certificate, ...limits } = options;
    const constraints = encodeConstraints(checkConstraints(limits));
    const contents = concatBytes([encodeKeyData(key, certificate), constraints]);
    const request = (constraints.length > 0 ? AddIdConstrained : AddIdentity).encode({ contents });
    const causes = 'It may be locked, or not support that type of key or a constraint.';
    await this.#ask(request, Success, `add the key ${key.publicKey.fingerprint()}. ${causes}`);
  }

  async remove(key: PublicKey): Promise<void> {
    if (!(key instanceof PublicKey)) {
      throw new SshError('INVALID_ARGUMENT', 'Name the key to remove by its PublicKey, such as privateKey.publicKey.');
    }
    const request = RemoveIdentity.encode({ keyBlob: key.blob });
    await this.#ask(request, Success, `remove the key ${key.fingerprint()}. It may be locked, or not hold that key.`);
  }

  async removeAll(): Promise<void> {
    await this.#ask(RemoveAllIdentities.encode({}), Success, 'remove its keys. It may be locked.');
  }

  async lock(passphrase: string | Uint8Array): Promise<void> {
    await this.#ask(Lock.encode({ passphrase: bytesOf(passphrase) }), Success, 'lock. It may be locked already.');
  }

  async unlock(passphrase: string | Uint8Array): Promise<void> {
    const request = Unlock.encode({ passphrase: bytesOf(passphrase) });
    await this.#ask(request, Success, 'unlock. The passphrase is wrong, or it is not locked.');
  }

  /** Tells the agent which host this connection serves. False if it does not know the extension, or objects. */
  async bindSession({ hostKey, sessionId, signature, forwarding }: SessionBinding): Promise<boolean> {
    const contents = SessionBind.encode({ hostKey: hostKey.blob, sessionId, signature, forwarding });
    const reply = await this.#exchange(Extension.encode({ type: SESSION_BIND, contents }));
    return reply[0] === Success.number;
  }

  /** Rejects every call that is pending, and every later one. */
  close(): void {
    this.#fail(new SshError('AGENT_FAILED', 'The connection to the agent has been closed.'));
  }

  async #sign(key: PublicKey, data: Uint8Array, algorithm: SignatureAlgorithm): Promise<Uint8Array> {
    const request = SignRequest.encode({ keyBlob: key.blob, data, flags: flagsFor(algorithm) });
    const causes = 'It may be locked or no longer hold the key, or its use was not allowed.';
    const { signature } = await this.#ask(request, SignResponse, `sign with the key ${key.fingerprint()}. ${causes}`);
    // An agent from before the flags ignores them, and signs with SHA-1.
    const wanted = signatureNameOf(algorithm);
    const made = Signature.tryDecode(signature)?.name;
    if (made === wanted) return signature;
    const what = made === undefined ? 'a malformed signature' : `a signature of type ${printable(made)}`;
    throw new SshError('AGENT_FAILED', `The agent was asked for ${wanted}, but made ${what}. It may need an update.`);
  }

  /** `refusal` completes "The agent refused to …". */
  async #ask<T>(request: Uint8Array, expected: Message<T>, refusal: string): Promise<T> {
    const reply = await this.#exchange(request);
    if (reply[0] === Failure.number) throw new SshError('AGENT_FAILED', `The agent refused to ${refusal}`);
    const value = expected.tryDecode(reply);
    if (value !== undefined) return value;
    throw new SshError('AGENT_FAILED', `The agent's reply is not a well-formed ${expected.name}.`);
  }

  #exchange(request: Uint8Array): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const bytes = frame(request);
      this.#pending.add(reject);
      this.#lastTurn = this.#lastTurn.then(async () => {
        try {
          resolve(await this.#roundTrip(bytes));
          this.#pending.delete(reject);
        } catch (cause) {
          const known = cause instanceof SshError && cause.code === 'AGENT_FAILED';
          this.#fail(known ? cause : new SshError('AGENT_FAILED', 'The connection to the agent broke.', { cause }));
        }
      });
    });
  }

  async #roundTrip(request: Uint8Array): Promise<Uint8Array> {
    if (this.#failure) throw this.#failure;
    await this.#stream.write(request);
    for (;;) {
      const reply = this.#frames.next();
      if (reply) return reply;
      const bytes = await this.#stream.read();
      if (!bytes) throw new SshError('AGENT_FAILED', 'The agent closed the connection before it had replied.');
      this.#frames.receive(bytes);
    }
  }

  readonly #onAbort = () => this.#fail(aborted(this.#signal));

  #fail(error: SshError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.#signal?.removeEventListener('abort', this.#onAbort);
    for (const reject of this.#pending) reject(error);
    this.#pending.clear();
    this.#stream.close();
  }
}

function aborted(signal: AbortSignal | undefined): SshError {
  return new SshError('ABORTED', 'The use of the agent was aborted.', { cause: signal?.reason });
}

function bytesOf(passphrase: string | Uint8Array): Uint8Array {
  if (typeof passphrase === 'string') return encodeUtf8(passphrase);
  if (passphrase instanceof Uint8Array) return passphrase;
  throw new SshError('INVALID_ARGUMENT', 'A passphrase is a string or a Uint8Array.');
}
