/** A device's host keys, and the algorithms that advertise them. */
import {
  hmacAlgorithms,
  parsePrivateKey,
  PublicKey,
  x509Algorithms,
  type SignatureAlgorithm,
  type Signer,
} from '@hawser/keys';
import type { AlgorithmOptions, KeySource, ServerOptions } from '@hawser/ssh';
import { resolveAlgorithms } from '@hawser/transport';
import { SshError } from '@hawser/wire';

export async function loadHostKey(option: string, key: KeySource, crypto: ServerOptions['crypto']): Promise<Signer> {
  if (typeof key === 'string' || key instanceof Uint8Array) {
    return parsePrivateKey(key, { crypto }).catch((cause: unknown) => {
      if (!(cause instanceof SshError)) throw cause;
      throw new SshError(cause.code, `The option ${option} cannot be used. ${cause.message}`, { cause });
    });
  }
  const { sign, publicKey } = Object(key) as Record<string, unknown>;
  if (typeof sign === 'function' && publicKey instanceof PublicKey) return key;
  throw new SshError('INVALID_ARGUMENT', `The option ${option} must be a private key, a signer or a key file's text.`);
}

/** Those of `keys` alone, in their order. A key that certifies its owner is chosen on purpose, so it needs no listing. */
export function algorithmsOf(keys: readonly Signer[], options: AlgorithmOptions | undefined): SignatureAlgorithm[] {
  const known = [...resolveAlgorithms(options).hostKey, ...x509Algorithms, ...hmacAlgorithms];
  const fitting = keys.flatMap(({ publicKey }) => known.filter(({ keyType }) => keyType === publicKey.type));
  return fitting.filter(({ name }, index) => fitting.findIndex((other) => other.name === name) === index);
}
