/** PEM that is encrypted under a DEK-Info header (RFC 1421 §4.6.1.3), with OpenSSL's key derivation. */
import type { CryptoProvider } from '@hawser/crypto';
import { concatBytes, SshError } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';
import { decodeBody, decodeHex } from './armor.ts';
import { cbcCiphers, decryptDer } from './cbc-ciphers.ts';

const SALT_LENGTH = 8;

export async function decryptPem(
  body: string,
  passphrase: Uint8Array | undefined,
  crypto: CryptoProvider,
): Promise<Uint8Array> {
  // The line breaks may be gone, so the IV is found by its length.
  const [, name, afterName] = /DEK-Info:([\w-]{1,32}),(.*)/.exec(body.replace(/\s/g, '')) ?? [];
  if (name === undefined || afterName === undefined) throw invalidKey('its DEK-Info header cannot be read');
  const cipher = cbcCiphers.find((known) => known.name === name.toUpperCase());
  if (!cipher) {
    const message =
      `The private key is encrypted with ${name}, which is not supported. ` +
      'Encrypt it again with: openssl pkey -aes256 -in FILE -out NEW';
    throw new SshError('UNSUPPORTED_KEY', message);
  }
  const iv = decodeHex(afterName.slice(0, 2 * cipher.blockSize));
  if (iv?.length !== cipher.blockSize) throw invalidKey('its DEK-Info header cannot be read');

  const derive = (secret: Uint8Array) =>
    Promise.resolve({ key: deriveKey(secret, iv.subarray(0, SALT_LENGTH), cipher.keyLength, crypto), iv });
  return decryptDer({ cipher, derive }, decodeBody(afterName.slice(2 * cipher.blockSize)), passphrase);
}

/** EVP_BytesToKey, with one round of MD5. */
function deriveKey(passphrase: Uint8Array, salt: Uint8Array, length: number, crypto: CryptoProvider): Uint8Array {
  const first = crypto.hash('md5', concatBytes([passphrase, salt]));
  const second = crypto.hash('md5', concatBytes([first, passphrase, salt]));
  return concatBytes([first, second]).subarray(0, length);
}
