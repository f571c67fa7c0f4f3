import { bigIntToBytes, bytesToBigInt, SshError } from '@hawser/wire';
import { p256, p384, p521 } from '@noble/curves/nist.js';
import type { NistCurve, Random } from './provider.ts';

/**
 * `width` is the size in bytes of a coordinate or a scalar. The hashes are those of RFC 5656 §6.2.1.
 * `noble` is a function because the Node bundle builds these curves when one is first read.
 */
export const nistCurves = {
  p256: { noble: () => p256, width: 32, hash: 'sha256', jwkName: 'P-256', opensslName: 'prime256v1' },
  p384: { noble: () => p384, width: 48, hash: 'sha384', jwkName: 'P-384', opensslName: 'secp384r1' },
  p521: { noble: () => p521, width: 66, hash: 'sha512', jwkName: 'P-521', opensslName: 'secp521r1' },
} as const;

/** FIPS 186-5 §A.2.1: 64 spare bits make the bias negligible, and one draw is always enough. */
export function randomScalar(curve: NistCurve, random: Random): Uint8Array {
  const { noble, width } = nistCurves[curve];
  return bigIntToBytes((bytesToBigInt(random(width + 8)) % (noble().Point.Fn.ORDER - 1n)) + 1n, width);
}

/** Key files hold the scalar as an mpint, which may be shorter or longer than the curve's width. */
export function fullWidthScalar(curve: NistCurve, scalar: Uint8Array): Uint8Array {
  const { noble, width, jwkName } = nistCurves[curve];
  const value = bytesToBigInt(scalar);
  if (value === 0n || value >= noble().Point.Fn.ORDER) {
    throw new SshError('INVALID_KEY', `The private scalar is out of range for ${jwkName}.`);
  }
  return bigIntToBytes(value, width);
}

/** SEC 1 §2.3.3. Libraries differ on the compressed, hybrid and infinity forms; OpenSSH takes none of them. */
export function isUncompressedPoint(curve: NistCurve, point: Uint8Array): boolean {
  return point.length === 1 + 2 * nistCurves[curve].width && point[0] === 4;
}

/** SEC 1 §2.3.4. Anything but a valid compressed point is given back as it is. */
export function expandPoint(curve: NistCurve, point: Uint8Array): Uint8Array {
  const { noble, width } = nistCurves[curve];
  try {
    return point.length === 1 + width ? noble().Point.fromBytes(point).toBytes(false) : point;
  } catch {
    return point;
  }
}
