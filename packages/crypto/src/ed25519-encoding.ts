import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { bytesToHex, bytesToNumberLE } from '@noble/curves/utils.js';

/**
 * The checks that libraries, and even versions of Node, differ on. Coordinates and S must be reduced (RFC 8032 §5.1.3
 * and §5.1.7). Neither point may be of small order: anybody can sign for such a key, and no honest R is one.
 */
export function isWellFormedEd25519(publicKey: Uint8Array, signature: Uint8Array): boolean {
  return (
    publicKey.length === 32 &&
    signature.length === 64 &&
    isReducedAndOfLargeOrder(publicKey) &&
    isReducedAndOfLargeOrder(signature.subarray(0, 32)) &&
    bytesToNumberLE(signature.subarray(32)) < ed25519.Point.Fn.ORDER
  );
}

function isReducedAndOfLargeOrder(point: Uint8Array): boolean {
  // A point and its negative have the same order, so the sign of x can be dropped.
  const y = new Uint8Array(point);
  y[31] = (y[31] ?? 0) & 0x7f;
  return bytesToNumberLE(y) < ed25519.Point.Fp.ORDER && !ED25519_TORSION_SUBGROUP.includes(bytesToHex(y));
}
