/** RSA keys and their signatures, with SHA-1 (RFC 4253 §6.6) and SHA-2 (RFC 8332). */
import type { CryptoProvider, HashName, RsaPrivateKey, RsaPublicKey } from '@hawser/crypto';
import { bytesToBigInt, secret, SshError, struct, text, unsignedMpint } from '@hawser/wire';
import { invalidKey, mismatchedHalves, padToWidth, type KeyPair, type KeyType } from './key-type.ts';

const NAME = 'ssh-rsa';

// The upper bounds cap the work that a stranger's key can ask of us.
export const MIN_RSA_BITS = 1024;
export const MAX_RSA_BITS = 16384;
const MAX_EXPONENT_BITS = 64;

/** RFC 4253 §6.6 */
export const RsaPublicFields = struct('RSA public key', { type: text, e: unsignedMpint, n: unsignedMpint });

/** RFC 9987 §5.2.4 */
export const RsaPrivateFields = struct('RSA private key', {
  n: unsignedMpint,
  e: unsignedMpint,
  d: secret(unsignedMpint),
  iqmp: secret(unsignedMpint),
  p: secret(unsignedMpint),
  q: secret(unsignedMpint),
});

export const rsa: KeyType = {
  name: NAME,

  readPublic(blob) {
    const fields = RsaPublicFields.tryDecode(blob);
    if (!fields) throw invalidKey('an RSA key must hold two positive numbers');
    checkPublicHalf(fields);
    // Encoded afresh: with spare leading zeros, a revoked key would pass for a different one.
    return { blob: RsaPublicFields.encode(fields), bits: bitLength(fields.n) };
  },

  readPrivate(reader) {
    // Through a copy, since the fields are views into the reader's bytes.
    const key = RsaPrivateFields.decode(RsaPrivateFields.encode(RsaPrivateFields.read(reader)));
    checkPublicHalf(key);
    if (!halvesMatch(key)) throw mismatchedHalves();
    return keyPair(key);
  },
};

export async function generateRsa(bits: number, crypto: CryptoProvider): Promise<KeyPair> {
  return keyPair(await crypto.rsaGenerate(bits));
}

export function verifyRsa(
  hash: HashName,
  blob: Uint8Array,
  data: Uint8Array,
  signature: Uint8Array,
  crypto: CryptoProvider,
): boolean {
  const key = RsaPublicFields.decode(blob);
  // RFC 8332 §3: some signers drop leading zeros, and a verifier may accept that.
  const padded = padToWidth(signature, key.n.length);
  return padded !== undefined && crypto.rsaVerify(key, hash, data, padded);
}

function keyPair(key: RsaPrivateKey): KeyPair {
  return {
    publicBlob: RsaPublicFields.encode({ type: NAME, e: key.e, n: key.n }),
    encodePrivate: () => RsaPrivateFields.encode(key),
    signer(algorithm, crypto) {
      if (algorithm === 'rsa-sha2-512') return crypto.rsaSigner(key, 'sha512');
      if (algorithm === 'rsa-sha2-256') return crypto.rsaSigner(key, 'sha256');
      if (algorithm === NAME) return crypto.rsaSigner(key, 'sha1');
      return undefined;
    },
  };
}

function checkPublicHalf({ n, e }: RsaPublicKey): void {
  const bits = bitLength(n);
  if (bits < MIN_RSA_BITS || bits > MAX_RSA_BITS) {
    const message = `The RSA key has ${bits} bits. Use one with ${MIN_RSA_BITS} to ${MAX_RSA_BITS}.`;
    throw new SshError('INVALID_KEY', message);
  }
  if (!isOdd(n)) throw invalidKey('its RSA modulus is even');
  // With an exponent of 1, anybody can sign.
  if (!isOdd(e) || bitLength(e) < 2 || bitLength(e) > MAX_EXPONENT_BITS) {
    throw invalidKey(`its RSA exponent must be odd, at least 3, and no wider than ${MAX_EXPONENT_BITS} bits`);
  }
}

/** RFC 8017 §3.2. A signature made with one wrong factor gives the other away. */
function halvesMatch(key: RsaPrivateKey): boolean {
  if ([key.d, key.p, key.q, key.iqmp].some((number) => number.length > key.n.length)) return false;
  const p = bytesToBigInt(key.p);
  const q = bytesToBigInt(key.q);
  if (p < 3n || q < 3n || p * q !== bytesToBigInt(key.n)) return false;
  const ed = bytesToBigInt(key.e) * bytesToBigInt(key.d);
  return ed % (p - 1n) === 1n && ed % (q - 1n) === 1n && (bytesToBigInt(key.iqmp) * q) % p === 1n;
}

/** Of a number without leading zero bytes. */
function bitLength(number: Uint8Array): number {
  const first = number[0];
  return first === undefined ? 0 : 8 * (number.length - 1) + 32 - Math.clz32(first);
}

function isOdd(number: Uint8Array): boolean {
  return ((number.at(-1) ?? 0) & 1) === 1;
}
