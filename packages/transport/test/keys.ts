import { generateKey, signCertificate, withCertificate } from '@hawser/keys';

export const ed25519 = await generateKey('ed25519');
export const otherEd25519 = await generateKey('ed25519');
export const p256 = await generateKey('ecdsa', { bits: 256 });
export const p384 = await generateKey('ecdsa', { bits: 384 });
export const p521 = await generateKey('ecdsa', { bits: 521 });
export const rsa = await generateKey('rsa', { bits: 2048 });

const certified = await Promise.all(
  [ed25519, p256, p384, p521, rsa].map(async (key) => {
    const fields = { key: key.publicKey, type: 'host', keyId: 'test', principals: ['test'] };
    return withCertificate(key, await signCertificate(otherEd25519, fields));
  }),
);

export const allKeys = [ed25519, p256, p384, p521, rsa, otherEd25519, ...certified];

export function privateHalfOf(publicKey) {
  return allKeys.find((key) => key.publicKey.equals(publicKey));
}
