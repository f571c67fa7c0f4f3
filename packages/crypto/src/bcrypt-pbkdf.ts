import { concatBytes, encodeUtf8, getUint32, setUint32 } from '@hawser/wire';
import { requireInteger } from './arguments.ts';
import { Blowfish } from './blowfish.ts';
import { nextTurn } from './next-turn.ts';
import type { CryptoProvider } from './provider.ts';

const BLOCK_LENGTH = 32;
const PLAINTEXT = 'OxychromaticBlowfishSwatDynamite';

/**
 * OpenBSD's bcrypt_pbkdf, which protects OpenSSH key files: PBKDF2 with a variant of bcrypt in the place of HMAC.
 * The time grows with `rounds`, so a caller that reads the number from a file should set a limit.
 */
export async function bcryptPbkdf(
  passphrase: Uint8Array,
  salt: Uint8Array,
  rounds: number,
  length: number,
  crypto: Pick<CryptoProvider, 'hash'>,
): Promise<Uint8Array> {
  requireInteger('The length of a bcrypt passphrase', passphrase.length, 1, 2 ** 32 - 1);
  requireInteger('The length of a bcrypt salt', salt.length, 1, 2 ** 20);
  requireInteger('The number of bcrypt rounds', rounds, 1, 2 ** 32 - 1);
  requireInteger('The length of a bcrypt key', length, 1, BLOCK_LENGTH * BLOCK_LENGTH);

  const hashedPassphrase = toWords(crypto.hash('sha512', passphrase));
  const numberedSalt = concatBytes([salt, new Uint8Array(4)]);
  const saltLength = salt.length;
  const blocks = Math.ceil(length / BLOCK_LENGTH);
  const key = new Uint8Array(length);

  for (let block = 0; block < blocks; block++) {
    setUint32(numberedSalt, saltLength, block + 1);
    let chained = numberedSalt;
    for (let round = 0; round < rounds; round++) {
      await nextTurn();
      chained = bcryptHash(hashedPassphrase, toWords(crypto.hash('sha512', chained)));
      // Unlike PBKDF2, the blocks are interleaved, so that no part of the key is cheaper to guess than the whole.
      for (let i = 0, at = block; at < length; i++, at += blocks) key[at] = (key[at] ?? 0) ^ (chained[i] ?? 0);
    }
  }
  return key;
}

function bcryptHash(passphrase: Int32Array, salt: Int32Array): Uint8Array {
  const cipher = new Blowfish();
  cipher.expandKey(passphrase, salt);
  for (let i = 0; i < 64; i++) {
    cipher.expandKey(salt);
    cipher.expandKey(passphrase);
  }
  const words = toWords(encodeUtf8(PLAINTEXT));
  for (let i = 0; i < 64; i++) cipher.encrypt(words);
  // The words went in big-endian, and come out little-endian.
  return Uint8Array.from({ length: BLOCK_LENGTH }, (_, i) => (words[i >> 2] ?? 0) >>> (8 * (i % 4)));
}

function toWords(bytes: Uint8Array): Int32Array {
  return Int32Array.from({ length: bytes.length / 4 }, (_, i) => getUint32(bytes, 4 * i));
}
