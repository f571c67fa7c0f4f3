import { bigIntToBytes, bytesToBigInt, SshError } from '@hawser/wire';
import { invert } from '@noble/curves/abstract/modular.js';
import type { RsaPrivateKey, RsaPublicKey } from './provider.ts';

/** The range that OpenSSH accepts. */
export const MIN_RSA_BITS = 1024;
export const MAX_RSA_BITS = 16384;
export const RSA_EXPONENT = 65537n;

/** The most that every runtime takes. It also bounds the work that a peer's key can ask of us. */
const MAX_EXPONENT_BITS = 33;

/** RFC 8017 §3.2, the second representation. */
export type RsaNumbers = Readonly<Record<keyof RsaPrivateKey | 'dp' | 'dq', bigint>>;

export function withoutLeadingZeros(bytes: Uint8Array): Uint8Array {
  const start = bytes.findIndex((byte) => byte !== 0);
  return bytes.subarray(start < 0 ? bytes.length : start);
}

function isOddOfSize(integer: Uint8Array, minBits: number, maxBits: number): boolean {
  const digits = withoutLeadingZeros(integer);
  const bits = 8 * digits.length - (Math.clz32(digits[0] ?? 0) - 24);
  return bits >= minBits && bits <= maxBits && (digits.at(-1) ?? 0) % 2 === 1;
}

export function isUsableRsaKey({ n, e }: RsaPublicKey): boolean {
  return isOddOfSize(n, MIN_RSA_BITS, MAX_RSA_BITS) && isOddOfSize(e, 2, MAX_EXPONENT_BITS);
}

/** Throws unless the numbers belong together. Given ones that do not, libraries fail each in its own way. */
export function rsaNumbers(key: RsaPrivateKey): RsaNumbers {
  if (!isUsableRsaKey(key)) {
    throw new SshError(
      'INVALID_KEY',
      `An RSA key needs an odd modulus of ${MIN_RSA_BITS} to ${MAX_RSA_BITS} bits ` +
        `and an odd exponent of 2 to ${MAX_EXPONENT_BITS} bits.`,
    );
  }
  const n = bytesToBigInt(key.n);
  const e = bytesToBigInt(key.e);
  const d = bytesToBigInt(key.d);
  const p = bytesToBigInt(key.p);
  const q = bytesToBigInt(key.q);
  const iqmp = bytesToBigInt(key.iqmp);
  const dUndoesE = (prime: bigint) => prime > 1n && (e * d) % (prime - 1n) === 1n;
  if (p * q !== n || !dUndoesE(p) || !dUndoesE(q) || (iqmp * q) % p !== 1n) {
    throw new SshError('INVALID_KEY', 'The numbers in the RSA private key do not belong together.');
  }
  return { n, e, d, p, q, iqmp, dp: d % (p - 1n), dq: d % (q - 1n) };
}

export function rsaKeyFromPrimes(p: bigint, q: bigint): RsaPrivateKey {
  return {
    n: bigIntToBytes(p * q),
    e: bigIntToBytes(RSA_EXPONENT),
    d: bigIntToBytes(invert(RSA_EXPONENT, (p - 1n) * (q - 1n))),
    p: bigIntToBytes(p),
    q: bigIntToBytes(q),
    iqmp: bigIntToBytes(invert(q, p)),
  };
}

/** RFC 7518 §6.3.2 */
export function rsaKeyFromJwk(jwk: Partial<Record<'n' | 'e' | 'd' | 'p' | 'q' | 'qi', string>>): RsaPrivateKey {
  const decode = (base64url = '') =>
    Uint8Array.from(atob(base64url.replaceAll('-', '+').replaceAll('_', '/')), (char) => char.charCodeAt(0));
  const { n, e, d, p, q, qi } = jwk;
  return { n: decode(n), e: decode(e), d: decode(d), p: decode(p), q: decode(q), iqmp: decode(qi) };
}
