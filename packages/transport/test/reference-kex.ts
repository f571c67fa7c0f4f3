/** The arithmetic of RFC 5656 §4, RFC 8731 §3 and RFC 4253 §7.2, on `node:crypto` alone. */
import { createECDH, createHash, createPrivateKey, createPublicKey, diffieHellman } from 'node:crypto';
import { join, string } from './reference-packets.ts';

const NIST = {
  'ecdh-sha2-nistp256': { curve: 'prime256v1', hash: 'sha256' },
  'ecdh-sha2-nistp384': { curve: 'secp384r1', hash: 'sha384' },
  'ecdh-sha2-nistp521': { curve: 'secp521r1', hash: 'sha512' },
};

const X25519_PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');

/** A key pair that `seed` alone determines. */
export function ephemeralKey(kex, seed) {
  const scalar = createHash('sha256').update(`ephemeral ${seed}`).digest();
  if (NIST[kex]) {
    const ecdh = createECDH(NIST[kex].curve);
    ecdh.setPrivateKey(scalar);
    return { publicKey: ecdh.getPublicKey(), agree: (point) => ecdh.computeSecret(point) };
  }
  const privateKey = createPrivateKey({ key: join(X25519_PKCS8_PREFIX, scalar), format: 'der', type: 'pkcs8' });
  return {
    publicKey: Buffer.from(privateKey.export({ format: 'jwk' }).x, 'base64url'),
    agree(point) {
      const key = { kty: 'OKP', crv: 'X25519', x: Buffer.from(point).toString('base64url') };
      return diffieHellman({ privateKey, publicKey: createPublicKey({ key, format: 'jwk' }) });
    },
  };
}

export function hashFor(kex) {
  return (...parts) =>
    createHash(NIST[kex]?.hash ?? 'sha256')
      .update(join(...parts))
      .digest();
}

/** By way of a number, which has no leading zeros to forget. */
export function mpint(bytes) {
  let digits = BigInt(`0x${bytes.toString('hex')}`).toString(16);
  if (digits.length % 2 === 1) digits = `0${digits}`;
  return string(Buffer.from(/^[89a-f]/.test(digits) ? `00${digits}` : digits, 'hex'));
}

export function keyDeriver(hash, K, H, sessionId, sender) {
  return (what, length) => {
    const letter = { iv: 'AB', key: 'CD', mac: 'EF' }[what][sender === 'client' ? 0 : 1];
    let key = hash(K, H, letter, sessionId);
    while (key.length < length) key = join(key, hash(K, H, key));
    return key.subarray(0, length);
  };
}
