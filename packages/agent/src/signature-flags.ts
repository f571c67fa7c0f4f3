/** RFC 9987 §5.6.1: a request names no algorithm. The type of the key implies it, and for RSA a flag picks the hash. */
import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';

/** RFC 9987 §8.3 */
const RSA_SHA2_256 = 2;
const RSA_SHA2_512 = 4;

export function signatureNameOf(algorithm: SignatureAlgorithm): string {
  return algorithm.signatureName ?? algorithm.name;
}

export function flagsFor(algorithm: SignatureAlgorithm): number {
  const name = signatureNameOf(algorithm);
  if (name === 'rsa-sha2-256') return RSA_SHA2_256;
  return name === 'rsa-sha2-512' ? RSA_SHA2_512 : 0;
}

/** The one of `algorithms` that a request means. Undefined if there is none, or if a flag is unknown. */
export function algorithmFor(
  key: PublicKey,
  flags: number,
  algorithms: readonly SignatureAlgorithm[],
): SignatureAlgorithm | undefined {
  if ((flags & ~(RSA_SHA2_256 | RSA_SHA2_512)) !== 0) return undefined;
  const wanted = key.plain.type === 'ssh-rsa' ? flags & RSA_SHA2_256 || flags : 0;
  const fitting = algorithms.filter((algorithm) => flagsFor(algorithm) === wanted);
  return (
    fitting.find(({ keyType }) => keyType === key.type) ?? fitting.find(({ keyType }) => keyType === key.plain.type)
  );
}
