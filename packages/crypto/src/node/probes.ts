// Each probe has a backend do a small piece of work and checks the answer. A list of names would not do: runtimes
// list algorithms that they lack, and ignore options that they do not know.
import { equalBytes, toHex } from '@hawser/wire';
import type { Backend } from '../backend.ts';
import { isMontgomery, montgomeryCurves } from '../montgomery-curves.ts';
import { fullWidthScalar, nistCurves } from '../nist-curves.ts';
import { portableBackend } from '../portable/provider.ts';
import type { AgreementCurve, HashName, NistCurve } from '../provider.ts';
import { rsaKeyFromPrimes } from '../rsa-key.ts';

// The public keys of sample(32) and sample(56). To have noble compute them would add its table building to every program's start.
const MONTGOMERY_SAMPLES = {
  x25519: '07a37cbc142093c8b755dc1b10e86cb426374ad16aa853ed0bdfc0b2b86d1c7c',
  x448: 'bda7365ba1bd9a66f2ef38db6ec5ac5fad5452e990d8b2f88f721fd53363237e775f65205d1d4667d473f0e1f4c57694d2d802e8dff06026',
};
const ED25519_SAMPLE = '79b5562e8fe654f94078b112e8a98ba7901f853ae695bed7e0e3910bad049664';

function sample(length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, i) => i + 1);
}

function matchesPortable(backend: Backend, work: (backend: Backend) => Uint8Array): boolean {
  return equalBytes(work(backend), work(portableBackend));
}

export function random(backend: Backend): boolean {
  const bytes = new Uint8Array(32);
  backend.fillRandom(bytes);
  return bytes.some((byte) => byte !== 0);
}

export function hash(backend: Backend, name: HashName): boolean {
  return matchesPortable(backend, (each) => each.hash(name, sample(3)));
}

export function hmac(backend: Backend, name: HashName): boolean {
  return matchesPortable(backend, (each) => each.hmac(name, sample(32))(sample(3)));
}

export function aesCtr(backend: Backend, keyLength: number): boolean {
  return matchesPortable(backend, (each) => each.aesCtr(sample(keyLength), sample(16))(sample(32)));
}

export function aesGcm(backend: Backend, keyLength: number): boolean {
  const aead = backend.aesGcm(sample(keyLength));
  const { ciphertext, tag } = aead.seal(sample(12), sample(4), sample(20));
  const opened = aead.open(sample(12), sample(4), ciphertext, tag);
  const forged = aead.open(sample(12), sample(5), ciphertext, tag);
  return opened !== undefined && equalBytes(opened, sample(20)) && forged === undefined;
}

export function chacha20(backend: Backend): boolean {
  return matchesPortable(backend, (each) => each.chacha20(sample(32))(sample(8), 1, sample(4)));
}

/** Agreeing with the base point gives one's own public key. On a NIST curve, so does a scalar of 1. */
export function keyPair(backend: Backend, curve: AgreementCurve): boolean {
  if (isMontgomery(curve)) {
    const { width, baseU } = montgomeryCurves[curve];
    const pair = backend.keyPair(curve, sample(width));
    const basePoint = new Uint8Array(width).fill(baseU, 0, 1);
    return [pair.publicKey, pair.agree(basePoint)].every((key) => toHex(key) === MONTGOMERY_SAMPLES[curve]);
  }
  const { one, basePoint } = trivialKey(curve);
  const pair = backend.keyPair(curve, one);
  const x = basePoint.subarray(1, 1 + one.length);
  return equalBytes(pair.publicKey, basePoint) && equalBytes(pair.agree(basePoint), x);
}

/** The modulus is a Mersenne prime, and so no group that a runtime could know by name. */
export function modularPower(backend: Backend): boolean {
  const modulus = 2n ** 1279n - 1n;
  return backend.modularPower(3n, 1000n, modulus) === 3n ** 1000n % modulus;
}

export function ed25519(backend: Backend): boolean {
  const publicKey = backend.ed25519PublicKey(sample(32));
  const signature = backend.ed25519Signer(sample(32))(sample(3));
  return toHex(publicKey) === ED25519_SAMPLE && tellsApart((data) => backend.ed25519Verify(publicKey, data, signature));
}

export function ecdsa(backend: Backend, curve: NistCurve): boolean {
  const { one, basePoint } = trivialKey(curve);
  const signature = backend.ecdsaSigner(curve, one)(sample(3));
  return (
    signature.length === 2 * one.length &&
    equalBytes(backend.ecdsaPublicKey(curve, one), basePoint) &&
    tellsApart((data) => backend.ecdsaVerify(curve, basePoint, data, signature))
  );
}

/** By hash, since some systems forbid signatures with SHA-1 alone. Two Mersenne primes spare us a stored key. */
export function rsa(backend: Backend, name: HashName): boolean {
  const key = rsaKeyFromPrimes(2n ** 607n - 1n, 2n ** 521n - 1n);
  const signature = backend.rsaSigner(key, name)(sample(3));
  return (
    portableBackend.rsaVerify(key, name, sample(3), signature) &&
    tellsApart((data) => backend.rsaVerify(key, name, data, signature))
  );
}

function trivialKey(curve: NistCurve): { one: Uint8Array; basePoint: Uint8Array } {
  return { one: fullWidthScalar(curve, sample(1)), basePoint: nistCurves[curve].noble().Point.BASE.toBytes(false) };
}

function tellsApart(verify: (data: Uint8Array) => boolean): boolean {
  return verify(sample(3)) && !verify(sample(4));
}
