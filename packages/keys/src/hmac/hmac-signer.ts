import { defaultProvider } from '@hawser/crypto';
import { optionGroup, printable, SshError } from '@hawser/wire';
import type { Signer } from '../private-key.ts';
import { PublicKey } from '../public-key.ts';
import type { SignatureAlgorithm } from '../signature-algorithms.ts';
import { renameSignature } from '../x509/algorithms.ts';
import { hmacAlgorithms, isHmacAlgorithm, type HmacAlgorithm } from './algorithms.ts';
import { HmacKeyBlob, SERVER_ID } from './key-blob.ts';
import { HASH_BYTES, strongSecret, type HmacSecret } from './secret.ts';

export interface WithHmacOptions {
  /** What the manager knows this device by, such as its serial number. It travels in the clear. */
  readonly serverId: string;
  /** This device's own, and at least as long as the algorithm's hash. */
  readonly secret: HmacSecret;
  /** `hmacSshRsa` or `hmacSshDss`, for a manager that takes only SHA-1. By default it follows from the key. */
  readonly algorithm?: SignatureAlgorithm | undefined;
}

/** A host key that names its device, and vouches for itself with a secret that the manager shares. */
export function withHmac(signer: Signer, options: WithHmacOptions): Signer {
  const key = (signer as Partial<Signer> | undefined)?.publicKey;
  if (!(key instanceof PublicKey)) {
    throw new SshError('INVALID_ARGUMENT', 'withHmac takes a key from parsePrivateKey, or another signer.');
  }
  const { serverId, secret, algorithm } = optionGroup('options', options, ['serverId', 'secret', 'algorithm']);
  if (typeof serverId !== 'string' || !SERVER_ID.test(serverId)) {
    throw new SshError('INVALID_ARGUMENT', 'The option serverId must be 1 to 255 printable characters.');
  }
  const { name, plain, signatureName, hash } = algorithmFor(key, algorithm);
  const hmac = defaultProvider.hmac(hash, strongSecret(serverId, secret, HASH_BYTES[hash]))(key.blob);

  return {
    publicKey: PublicKey.fromBlob(HmacKeyBlob.encode({ type: name, serverId, hostKey: key.blob, hmac }), key.comment),
    async sign(data, asked, crypto) {
      if (asked.name !== name) {
        const message = `A key of type ${name} cannot make ${printable(asked.name)} signatures.`;
        throw new SshError('INVALID_ARGUMENT', message);
      }
      const signature = renameSignature(await signer.sign(data, plain, crypto), plain.name, signatureName);
      if (signature) return signature;
      throw new SshError('SIGNING_FAILED', `The signer did not give the ${plain.name} signature asked for.`);
    },
  };
}

function algorithmFor(key: PublicKey, asked: SignatureAlgorithm | undefined): HmacAlgorithm {
  const algorithm = asked ?? hmacAlgorithms.filter(isHmacAlgorithm).find(({ plain }) => plain.keyType === key.type);
  if (algorithm === undefined) {
    const message =
      key.type === 'ssh-dss'
        ? "A DSA key is obsolete. Use an ECDSA or an RSA key, or pass algorithm: hmacSshDss from 'hawser/legacy'."
        : `There is no hmac-* form of ${key.type}. Use an ECDSA or an RSA key.`;
    throw new SshError('UNSUPPORTED_KEY', message);
  }
  if (!isHmacAlgorithm(algorithm) || algorithm.plain.keyType !== key.type) {
    throw new SshError('INVALID_ARGUMENT', `The option algorithm must be an hmac-* algorithm for ${key.type} keys.`);
  }
  const { bits = 0 } = key;
  if (bits >= algorithm.minBits) return algorithm;
  throw new SshError('INVALID_KEY', `The key has ${bits} bits, and ${algorithm.name} needs ${algorithm.minBits}.`);
}
