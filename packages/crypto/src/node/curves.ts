import { Buffer } from 'node:buffer';
import type { JsonWebKey, KeyObject } from 'node:crypto';
import type { Backend, KeyPair } from '../backend.ts';
import { isMontgomery, montgomeryCurves } from '../montgomery-curves.ts';
import { nistCurves } from '../nist-curves.ts';
import type { MontgomeryCurve, NistCurve } from '../provider.ts';
import { fromBase64Url, plain, toBase64Url, type NodeCrypto } from './runtime.ts';

/** The last arc of each curve's object identifier (RFC 8410 §3). */
const identifiers = { X25519: 110, X448: 111, Ed25519: 112 } as const;

type OctetCurve = keyof typeof identifiers;
type ImportSecret = (crypto: NodeCrypto, curve: OctetCurve, secret: Uint8Array) => KeyObject;
type Curves = Pick<Backend, 'keyPair' | Extract<keyof Backend, `ed25519${string}` | `ecdsa${string}`>>;

/**
 * Ten times as fast as PKCS #8 on OpenSSL 3.0. RFC 8037 §2 wants the public key in `x`, which is what we are about to
 * compute; Node derives it from `d` and looks only at the type of `x`. A runtime that is stricter fails the probe.
 */
export const importAsJwk: ImportSecret = (crypto, crv, secret) =>
  crypto.createPrivateKey({ format: 'jwk', key: { kty: 'OKP', crv, d: toBase64Url(secret), x: '' } });

/** RFC 8410 §7 */
export const importAsPkcs8: ImportSecret = (crypto, curve, secret) => {
  const version = [0x02, 0x01, 0x00];
  const algorithm = [0x30, 0x05, 0x06, 0x03, 0x2b, 0x65, identifiers[curve]];
  const { length } = secret;
  const der = Uint8Array.of(0x30, length + 14, ...version, ...algorithm, 0x04, length + 2, 0x04, length, ...secret);
  return crypto.createPrivateKey({ format: 'der', type: 'pkcs8', key: Buffer.from(der.buffer) });
};

export function nativeCurves(crypto: NodeCrypto, importSecret: ImportSecret): Curves {
  const importPublic = (crv: OctetCurve, publicKey: Uint8Array) =>
    crypto.createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv, x: toBase64Url(publicKey) } });
  const exportPublic = (privateKey: KeyObject) =>
    // A secret that came as a JWK may as well leave as one, which spares a key object.
    fromBase64Url(
      (importSecret === importAsJwk ? privateKey : crypto.createPublicKey(privateKey)).export({ format: 'jwk' }).x,
    );

  function montgomeryPair(curve: MontgomeryCurve, scalar: Uint8Array): KeyPair {
    const { jwkName } = montgomeryCurves[curve];
    const privateKey = importSecret(crypto, jwkName, scalar);
    return {
      publicKey: exportPublic(privateKey),
      agree: (peerKey) => plain(crypto.diffieHellman({ privateKey, publicKey: importPublic(jwkName, peerKey) })),
    };
  }

  function nistPair(curve: NistCurve, scalar: Uint8Array): KeyPair {
    const ecdh = crypto.createECDH(nistCurves[curve].opensslName);
    ecdh.setPrivateKey(scalar);
    return { publicKey: plain(ecdh.getPublicKey()), agree: (peerKey) => plain(ecdh.computeSecret(peerKey)) };
  }

  return {
    keyPair: (curve, scalar) => (isMontgomery(curve) ? montgomeryPair(curve, scalar) : nistPair(curve, scalar)),

    ed25519PublicKey: (seed) => exportPublic(importSecret(crypto, 'Ed25519', seed)),
    ed25519Signer(seed) {
      const key = importSecret(crypto, 'Ed25519', seed);
      return (data) => plain(crypto.sign(null, data, key));
    },
    ed25519Verify: (publicKey, data, signature) =>
      crypto.verify(null, data, importPublic('Ed25519', publicKey), signature),

    ecdsaPublicKey: (curve, scalar) => nistPair(curve, scalar).publicKey,
    ecdsaSigner(curve, scalar) {
      const jwk = { ...pointToJwk(curve, nistPair(curve, scalar).publicKey), d: toBase64Url(scalar) };
      const key = crypto.createPrivateKey({ format: 'jwk', key: jwk });
      return (data) => plain(crypto.sign(nistCurves[curve].hash, data, { key, dsaEncoding: 'ieee-p1363' }));
    },
    ecdsaVerify(curve, point, data, signature) {
      const key = crypto.createPublicKey({ format: 'jwk', key: pointToJwk(curve, point) });
      return crypto.verify(nistCurves[curve].hash, data, { key, dsaEncoding: 'ieee-p1363' }, signature);
    },
  };
}

/** RFC 7518 §6.2.1 */
function pointToJwk(curve: NistCurve, point: Uint8Array): JsonWebKey {
  const { width, jwkName } = nistCurves[curve];
  const x = toBase64Url(point.subarray(1, 1 + width));
  return { kty: 'EC', crv: jwkName, x, y: toBase64Url(point.subarray(1 + width)) };
}
