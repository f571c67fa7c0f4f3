import type { CryptoProvider } from '@hawser/crypto';
import type { PublicKey, SignatureAlgorithm, Signer } from '@hawser/keys';
import { equalBytes, Reader, signatureProblem, SshError } from '@hawser/wire';
import { readConstraints, type KeyConstraints } from './constraints.ts';
import { MAX_MESSAGE_LENGTH } from './framing.ts';
import { readKeyData } from './key-data.ts';
import {
  AddIdConstrained,
  AddIdentity,
  Extension,
  ExtensionName,
  ExtensionResponse,
  Failure,
  IdentitiesAnswer,
  Lock,
  QUERY,
  RemoveAllIdentities,
  RemoveIdentity,
  RequestIdentities,
  SignRequest,
  SignResponse,
  Success,
  Unlock,
} from './messages.ts';
import { PassphraseLock } from './passphrase-lock.ts';
import { algorithmFor } from './signature-flags.ts';

export interface KeyringOptions {
  readonly crypto: CryptoProvider;
  readonly algorithms: readonly SignatureAlgorithm[];
  /** Whether there is anyone to confirm the use of a key. */
  readonly canConfirm: boolean;
}

/** A request that needs a signature, which may take a while. */
export interface SignDecision {
  readonly signer: Signer;
  readonly data: Uint8Array;
  readonly algorithm: SignatureAlgorithm;
  readonly needsConfirmation: boolean;
  /** False once the key has been removed, replaced or locked away, or has expired. */
  allowed(now: number): boolean;
  /** The reply to send. Undefined in place of a signature refuses. */
  answer(signature: Uint8Array | undefined, now: number): Uint8Array;
}

interface Entry {
  readonly signer: Signer;
  readonly expires: number;
  readonly confirm: boolean;
}

/** The agent itself, without sockets, promises or a clock. All its connections share one. Times are in milliseconds. */
export class Keyring {
  readonly #options: KeyringOptions;
  #entries: readonly Entry[] = [];
  #lock: PassphraseLock | undefined;

  constructor(options: KeyringOptions) {
    this.#options = options;
  }

  /** A key that is already held keeps its place, and gets the new constraints (RFC 9987 §5.2). */
  add(signer: Signer, { lifetime = Infinity, confirm = false }: KeyConstraints, now: number): void {
    if (confirm && !this.#options.canConfirm) {
      const message =
        'The use of this key is to be confirmed, but there is nobody to ask. Give the agent a confirm function.';
      throw new SshError('INVALID_ARGUMENT', message);
    }
    this.tick(now);
    const entry = { signer, confirm, expires: now + lifetime * 1000 };
    const held = this.#find(signer.publicKey.blob);
    const entries = held ? this.#entries.map((old) => (old === held ? entry : old)) : [...this.#entries, entry];
    if (listing(entries).length > MAX_MESSAGE_LENGTH) {
      throw new SshError('AGENT_FAILED', 'The agent is full: its list of keys would no longer fit in a message.');
    }
    this.#entries = entries;
  }

  /** The reply to one request. Whatever is unknown, malformed or not allowed gets AGENT_FAILURE (RFC 9987 §5.1). */
  handle(request: Uint8Array, now: number): Uint8Array | SignDecision {
    this.tick(now);
    try {
      const outcome = this.#lock ? this.#handleLocked(this.#lock, request, now) : this.#handleUnlocked(request, now);
      if (typeof outcome !== 'boolean') return outcome;
      return (outcome ? Success : Failure).encode({});
    } catch (error) {
      if (error instanceof SshError) return Failure.encode({});
      throw error;
    }
  }

  /** Deletes the keys whose lifetime is over. */
  tick(now: number): void {
    this.#entries = this.#entries.filter(({ expires }) => now < expires);
  }

  nextDeadline(): number | undefined {
    const first = Math.min(...this.#entries.map(({ expires }) => expires));
    return first === Infinity ? undefined : first;
  }

  #handleUnlocked(request: Uint8Array, now: number): boolean | Uint8Array | SignDecision {
    switch (request[0]) {
      case RequestIdentities.number:
        return listing(this.#entries);
      case SignRequest.number:
        return this.#sign(request);
      case AddIdentity.number:
        return this.#load(AddIdentity.decode(request).contents, now);
      case AddIdConstrained.number:
        return this.#load(AddIdConstrained.decode(request).contents, now);
      case RemoveIdentity.number:
        return this.#remove(RemoveIdentity.decode(request).keyBlob);
      case RemoveAllIdentities.number:
        return this.#removeAll();
      case Lock.number:
        this.#lock = new PassphraseLock(Lock.decode(request).passphrase, this.#options.crypto);
        return true;
      case Extension.number:
        if (Extension.decode(request).type !== QUERY) return false;
        return ExtensionResponse.encode({ type: QUERY, contents: ExtensionName.encode({ name: QUERY }) });
      default:
        return false;
    }
  }

  #handleLocked(lock: PassphraseLock, request: Uint8Array, now: number): boolean | Uint8Array {
    switch (request[0]) {
      case RequestIdentities.number:
        return listing([]);
      // RFC 9987 §5.4: in an emergency, nothing should stand in the way of this.
      case RemoveAllIdentities.number:
        return this.#removeAll();
      case Unlock.number:
        if (!lock.opensWith(Unlock.decode(request).passphrase, now)) return false;
        this.#lock = undefined;
        return true;
      default:
        return false;
    }
  }

  #sign(request: Uint8Array): SignDecision | false {
    const { keyBlob, data, flags } = SignRequest.decode(request);
    const entry = this.#find(keyBlob);
    const algorithm = entry && algorithmFor(entry.signer.publicKey, flags, this.#options.algorithms);
    if (!algorithm) return false;
    const allowed = (now: number) => !this.#lock && now < entry.expires && this.#entries.includes(entry);
    return {
      signer: entry.signer,
      data,
      algorithm,
      needsConfirmation: entry.confirm,
      allowed,
      answer(signature, now) {
        if (!signature || signatureProblem(signature) || !allowed(now)) return Failure.encode({});
        return SignResponse.encode({ signature });
      },
    };
  }

  #load(contents: Uint8Array, now: number): true {
    const { signer, remainder } = readKeyData(contents, this.#options.crypto);
    this.add(signer, readConstraints(new Reader(remainder, 'constraints')), now);
    return true;
  }

  #remove(keyBlob: Uint8Array): boolean {
    const held = this.#find(keyBlob);
    this.#entries = this.#entries.filter((entry) => entry !== held);
    return held !== undefined;
  }

  #removeAll(): true {
    this.#entries = [];
    return true;
  }

  #find(keyBlob: Uint8Array): Entry | undefined {
    return this.#entries.find(({ signer }) => equalBytes(signer.publicKey.blob, keyBlob));
  }
}

function listing(entries: readonly Entry[]): Uint8Array {
  const identityOf = ({ blob, comment }: PublicKey) => ({ keyBlob: blob, comment });
  return IdentitiesAnswer.encode({ identities: entries.map(({ signer }) => identityOf(signer.publicKey)) });
}
