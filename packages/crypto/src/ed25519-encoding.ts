import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { bytesToHex, bytesToNumberLE } from '@noble/curves/utils.js';

/**
 * The checks of RFC 8032 §5.1.3 and §5.1.7 that libraries differ on: y and S must be reduced. A key of small order is
 * refused as well, since anybody can sign for it.
 */
export function isWellFormedEd25519(publicKey: Uint8Array, signature: Uint8Array): boolean {
  if (publicKey.length !== 32 || signature.length !== 64) return false;
  // A point and its negative have the same order, so the sign of x can be dropped.
  const y = new Uint8Array(publicKey);
  y[31] = (y[31] ?? 0) & 0x7f;
  return (
    bytesToNumberLE(y) < ed25519.Point.Fp.ORDER &&
    !ED25519_TORSION_SUBGROUP.includes(bytesToHex(y)) &&
    bytesToNumberLE(signature.subarray(32)) < ed25519.Point.Fn.ORDER
  );
}
