/** The ciphers that `ssh-keygen -Z` can put on a key file. Each treats the private section as one packet. */
import { aesCbcDecrypt, type CryptoProvider } from '@hawser/crypto';
import { equalBytes } from '@hawser/wire';
import { desCbcDecrypt } from './triple-des.ts';

export interface FileCipher {
  readonly keyLength: number;
  readonly ivLength: number;
  readonly blockSize: number;
  readonly tagLength: number;
  /** Undefined if the tag is wrong. */
  decrypt(sealed: Sealed, crypto: CryptoProvider): Uint8Array | undefined;
}

type Sealed = Readonly<Record<'key' | 'iv' | 'ciphertext' | 'tag', Uint8Array>>;

export function fileCipher(name: string): FileCipher | undefined {
  switch (name) {
    case 'aes128-ctr':
      return aesCtr(16);
    case 'aes192-ctr':
      return aesCtr(24);
    case 'aes256-ctr':
      return aesCtr(32);
    case 'aes128-cbc':
      return aesCbc(16);
    case 'aes192-cbc':
      return aesCbc(24);
    case 'aes256-cbc':
      return aesCbc(32);
    case '3des-cbc':
      return { keyLength: 24, ivLength: 8, blockSize: 8, tagLength: 0, decrypt: openTripleDes };
    case 'aes128-gcm@openssh.com':
      return aesGcm(16);
    case 'aes256-gcm@openssh.com':
      return aesGcm(32);
    case 'chacha20-poly1305@openssh.com':
      return { keyLength: 64, ivLength: 0, blockSize: 8, tagLength: 16, decrypt: openChaCha20Poly1305 };
    default:
      return undefined;
  }
}

/** RFC 4344 §4 */
export function aesCtr(keyLength: number): FileCipher {
  return {
    keyLength,
    ivLength: 16,
    blockSize: 16,
    tagLength: 0,
    decrypt: ({ key, iv, ciphertext }, crypto) => crypto.aesCtr(key, iv)(ciphertext),
  };
}

/** RFC 4253 §6.3 */
function aesCbc(keyLength: number): FileCipher {
  return {
    keyLength,
    ivLength: 16,
    blockSize: 16,
    tagLength: 0,
    decrypt: ({ key, iv, ciphertext }) => aesCbcDecrypt(key, iv, ciphertext),
  };
}

function openTripleDes({ key, iv, ciphertext }: Sealed): Uint8Array {
  return desCbcDecrypt(key, iv, ciphertext);
}

/** RFC 5647 §7, with no length field to authenticate. */
function aesGcm(keyLength: number): FileCipher {
  return {
    keyLength,
    ivLength: 12,
    blockSize: 16,
    tagLength: 16,
    decrypt: ({ key, iv, ciphertext, tag }, crypto) => crypto.aesGcm(key).open(iv, new Uint8Array(), ciphertext, tag),
  };
}

/** The sequence number is zero. There is no length field, so the second half of the key goes unused. */
function openChaCha20Poly1305({ key, ciphertext, tag }: Sealed, crypto: CryptoProvider): Uint8Array | undefined {
  const chacha20 = crypto.chacha20(key.subarray(0, 32));
  const nonce = new Uint8Array(8);
  const expected = crypto.poly1305(chacha20(nonce, 0, new Uint8Array(32)), ciphertext);
  return equalBytes(expected, tag) ? chacha20(nonce, 1, ciphertext) : undefined;
}
