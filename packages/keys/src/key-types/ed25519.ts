/** Ed25519 keys (RFC 8709). */
import type { CryptoProvider } from '@hawser/crypto';
import { concatBytes, equalBytes, secret, string, struct, text } from '@hawser/wire';
import { invalidKey, mismatchedHalves, type KeyPair, type KeyType } from './key-type.ts';

const NAME = 'ssh-ed25519';
const KEY_LENGTH = 32;
const SIGNATURE_LENGTH = 64;

/** RFC 8709 §4 */
export const Ed25519PublicFields = struct('Ed25519 public key', { type: text, point: string });

/** RFC 9987 §5.2.3 */
export const Ed25519PrivateFields = struct('Ed25519 private key', { point: string, seedAndPoint: secret(string) });

export const ed25519: KeyType = {
  name: NAME,

  readPublic(blob) {
    if (Ed25519PublicFields.tryDecode(blob)?.point.length !== KEY_LENGTH) {
      throw invalidKey(`an Ed25519 key must hold exactly ${KEY_LENGTH} bytes`);
    }
    return { blob: new Uint8Array(blob), bits: 256 };
  },

  readPrivate(reader, crypto) {
    const { point, seedAndPoint } = Ed25519PrivateFields.read(reader);
    if (seedAndPoint.length !== 2 * KEY_LENGTH) throw invalidKey('its private half has the wrong length');
    const seed = new Uint8Array(seedAndPoint.subarray(0, KEY_LENGTH));
    const derived = crypto.ed25519PublicKey(seed);
    if (!equalBytes(derived, point) || !equalBytes(derived, seedAndPoint.subarray(KEY_LENGTH)))
      throw mismatchedHalves();
    return keyPair(seed, derived);
  },
};

export function ed25519FromSeed(seed: Uint8Array, crypto: CryptoProvider): KeyPair {
  if (seed.length !== KEY_LENGTH) throw invalidKey('its private half has the wrong length');
  return keyPair(new Uint8Array(seed), crypto.ed25519PublicKey(seed));
}

export function generateEd25519(crypto: CryptoProvider): KeyPair {
  return ed25519FromSeed(crypto.random(KEY_LENGTH), crypto);
}

/** RFC 8709 §6 */
export function verifyEd25519(
  blob: Uint8Array,
  data: Uint8Array,
  signature: Uint8Array,
  crypto: CryptoProvider,
): boolean {
  return signature.length === SIGNATURE_LENGTH && crypto.ed25519Verify(blob.subarray(-KEY_LENGTH), data, signature);
}

function keyPair(seed: Uint8Array, point: Uint8Array): KeyPair {
  return {
    publicBlob: Ed25519PublicFields.encode({ type: NAME, point }),
    encodePrivate: () => Ed25519PrivateFields.encode({ point, seedAndPoint: concatBytes([seed, point]) }),
    signer: (algorithm, crypto) => (algorithm === NAME ? crypto.ed25519Signer(seed) : undefined),
  };
}
