import { generateKey } from '@hawser/keys';

export const ed25519 = await generateKey('ed25519');
export const otherEd25519 = await generateKey('ed25519');
export const p256 = await generateKey('ecdsa', { bits: 256 });
export const p384 = await generateKey('ecdsa', { bits: 384 });
export const p521 = await generateKey('ecdsa', { bits: 521 });
export const rsa = await generateKey('rsa', { bits: 2048 });

export const allKeys = [ed25519, p256, p384, p521, rsa, otherEd25519];

export function privateHalfOf(publicKey) {
  return allKeys.find((key) => key.publicKey.equals(publicKey));
}
