import { concatBytes, equalBytes } from '@hawser/wire';
import { ed25519, x25519 } from '@noble/curves/ed25519.js';
import { x448 } from '@noble/curves/ed448.js';
import { bytesToNumberLE } from '@noble/curves/utils.js';
import { sha512 } from '@noble/hashes/sha2.js';
import type { KeyPair } from '../backend.ts';
import { nistCurves } from '../nist-curves.ts';
import type { AgreementCurve, NistCurve, Sign } from '../provider.ts';

export function keyPair(curve: AgreementCurve, scalar: Uint8Array): KeyPair {
  const ownScalar = new Uint8Array(scalar);
  if (curve === 'x448') return x448Pair(ownScalar);
  if (curve === 'x25519') {
    return {
      publicKey: x25519.getPublicKey(ownScalar),
      agree: (peerKey) => x25519.getSharedSecret(ownScalar, peerKey),
    };
  }
  return {
    publicKey: ecdsaPublicKey(curve, ownScalar),
    // Noble gives a compressed point. The secret is its x coordinate (SEC 1 §3.3.1).
    agree: (peerKey) => nistCurves[curve].noble().getSharedSecret(ownScalar, peerKey).slice(1),
  };
}

function x448Pair(scalar: Uint8Array): KeyPair {
  return { publicKey: x448.getPublicKey(scalar), agree: (peerKey) => x448.getSharedSecret(scalar, peerKey) };
}

export function ed25519PublicKey(seed: Uint8Array): Uint8Array {
  return ed25519.getPublicKey(seed);
}

export function ed25519Signer(seed: Uint8Array): Sign {
  const ownSeed = new Uint8Array(seed);
  return (data) => ed25519.sign(data, ownSeed);
}

/**
 * RFC 8032 §5.1.7 allows two equations. Noble's `verify` multiplies by the cofactor, and so accepts some crafted
 * signatures that OpenSSL and OpenSSH refuse. This is the other one: R = [S]B − [k]A.
 */
export function ed25519Verify(publicKey: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean {
  const { Point } = ed25519;
  const r = signature.subarray(0, 32);
  const s = bytesToNumberLE(signature.subarray(32));
  const k = bytesToNumberLE(sha512(concatBytes([r, publicKey, data]))) % Point.Fn.ORDER;
  return equalBytes(r, Point.BASE.multiplyUnsafe(s).subtract(Point.fromBytes(publicKey).multiplyUnsafe(k)).toBytes());
}

export function ecdsaPublicKey(curve: NistCurve, scalar: Uint8Array): Uint8Array {
  return nistCurves[curve].noble().getPublicKey(scalar, false);
}

/** The nonce is that of RFC 6979. */
export function ecdsaSigner(curve: NistCurve, scalar: Uint8Array): Sign {
  return (data) => nistCurves[curve].noble().sign(data, scalar, { lowS: false });
}

export function ecdsaVerify(curve: NistCurve, point: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean {
  // By default noble refuses an s in the upper half of its range, where half of OpenSSH's signatures have it.
  return nistCurves[curve].noble().verify(signature, data, point, { lowS: false });
}
