import type { CryptoProvider, Sign } from '@hawser/crypto';
import { printable, SshError } from '@hawser/wire';
import { writeOpensshKey } from './files/openssh-format.ts';
import { passphraseBytes, type Passphrase } from './files/passphrase.ts';
import { writePkcs8File } from './files/pem-format.ts';
import type { KeyPair } from './key-types/key-type.ts';
import { PublicKey } from './public-key.ts';
import { SignatureBlob, type SignatureAlgorithm } from './signature-algorithms.ts';

/** Whatever can sign for a key: a PrivateKey, an agent, WebCrypto or a KMS. */
export interface Signer {
  readonly publicKey: PublicKey;
  /** The signature in wire form: the algorithm's name, then its bytes, each as a string (RFC 4253 §6.6). */
  sign(data: Uint8Array, algorithm: SignatureAlgorithm, crypto?: CryptoProvider): Uint8Array | Promise<Uint8Array>;
}

interface ExportOptions {
  /** The default is 'openssh'. */
  format?: 'openssh' | 'pkcs8' | undefined;
  passphrase?: Passphrase | undefined;
  /** In place of the key's own. PKCS#8 holds no comment. */
  comment?: string | undefined;
}

/** Kept beside the keys, not on them, so that only this package can reach a key's secret. */
const pairs = /* @__PURE__ */ new WeakMap<PrivateKey, KeyPair>();

export function keyPairOf(key: PrivateKey): KeyPair {
  const pair = pairs.get(key);
  if (!pair) throw new SshError('INVALID_ARGUMENT', 'Expected a key from parsePrivateKey or generateKey.');
  return pair;
}

/** A key held in memory. Logging or serialising it shows the public half alone. */
export class PrivateKey implements Signer {
  readonly publicKey: PublicKey;
  readonly #crypto: CryptoProvider;
  /** By provider and algorithm. Importing a key can cost more than signing with it. */
  readonly #imported = new WeakMap<CryptoProvider, Map<string, Sign>>();

  /** Not for callers: keys come from `generateKey` and `parsePrivateKey`. */
  constructor(pair: KeyPair, comment: string, crypto: CryptoProvider) {
    this.publicKey = PublicKey.fromBlob(pair.publicBlob, comment);
    pairs.set(this, pair);
    this.#crypto = crypto;
  }

  /** `crypto` defaults to the provider that made or read the key. */
  sign(data: Uint8Array, algorithm: SignatureAlgorithm, crypto: CryptoProvider = this.#crypto): Uint8Array {
    const { name } = algorithm;
    return SignatureBlob.encode({ name, bytes: this.#signer(name, crypto)(data) });
  }

  /** The text of a key file, encrypted unless the passphrase is missing or empty. */
  async export(options: ExportOptions = {}): Promise<string> {
    // export('secret') would otherwise write the key in the clear.
    if (typeof options !== 'object' || options instanceof Uint8Array) {
      throw new SshError('INVALID_ARGUMENT', 'Give the passphrase as an option: key.export({ passphrase }).');
    }
    const { format = 'openssh', comment = this.publicKey.comment } = options;
    if (typeof comment !== 'string') throw new SshError('INVALID_ARGUMENT', "A key's comment must be a string.");
    const publicKey = PublicKey.fromBlob(this.publicKey.blob, comment);
    const passphrase = passphraseBytes(options.passphrase);
    switch (format) {
      case 'openssh':
        return writeOpensshKey(keyPairOf(this), publicKey, passphrase, this.#crypto);
      case 'pkcs8':
        return writePkcs8File(keyPairOf(this), publicKey, passphrase, this.#crypto);
      default:
        throw new SshError('INVALID_ARGUMENT', "The format of a private key must be 'openssh' or 'pkcs8'.");
    }
  }

  #signer(algorithm: string, crypto: CryptoProvider): Sign {
    const signers = this.#imported.get(crypto) ?? new Map<string, Sign>();
    const sign = signers.get(algorithm) ?? keyPairOf(this).signer(algorithm, crypto);
    if (!sign) {
      const message = `A key of type ${this.publicKey.type} cannot make ${printable(algorithm)} signatures.`;
      throw new SshError('INVALID_ARGUMENT', message);
    }
    this.#imported.set(crypto, signers.set(algorithm, sign));
    return sign;
  }
}
