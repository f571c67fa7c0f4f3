/**
 * Serpent, in the bitslice form of "Serpent: A Proposal for the Advanced Encryption Standard". Keys and blocks are
 * little-endian words, first word first, as in Nettle and so in lsh. Some libraries reverse all the bytes.
 */
import type { BlockCipher } from '@hawser/crypto';
import { cbcCipher } from './cbc.ts';
import { substitute, substituteBack } from './serpent-boxes.ts';
import { littleEndianWords, rotateLeft, rotateRight } from './words.ts';

const ROUNDS = 32;
const GOLDEN_RATIO = 0x9e3779b9;

/** RFC 4253 §6.3 */
export const serpent128Cbc = /* @__PURE__ */ cbcCipher('serpent128-cbc', { keyLength: 16, blockSize: 16 }, serpent);
export const serpent192Cbc = /* @__PURE__ */ cbcCipher('serpent192-cbc', { keyLength: 24, blockSize: 16 }, serpent);
export const serpent256Cbc = /* @__PURE__ */ cbcCipher('serpent256-cbc', { keyLength: 32, blockSize: 16 }, serpent);

function serpent(key: Uint8Array): BlockCipher {
  const keys = roundKeys(key);
  return {
    blockSize: 16,
    littleEndian: true,
    encrypt: (block) => encrypt(keys, block),
    decrypt: (block) => decrypt(keys, block),
  };
}

function encrypt(keys: Int32Array, block: Int32Array): void {
  for (let round = 0; round < ROUNDS; round++) {
    addKey(block, keys, round);
    substitute(round & 7, block);
    if (round < ROUNDS - 1) mix(block);
  }
  addKey(block, keys, ROUNDS);
}

function decrypt(keys: Int32Array, block: Int32Array): void {
  addKey(block, keys, ROUNDS);
  for (let round = ROUNDS - 1; round >= 0; round--) {
    if (round < ROUNDS - 1) unmix(block);
    substituteBack(round & 7, block);
    addKey(block, keys, round);
  }
}

function addKey(block: Int32Array, keys: Int32Array, round: number): void {
  block[0] = (block[0] ?? 0) ^ (keys[4 * round] ?? 0);
  block[1] = (block[1] ?? 0) ^ (keys[4 * round + 1] ?? 0);
  block[2] = (block[2] ?? 0) ^ (keys[4 * round + 2] ?? 0);
  block[3] = (block[3] ?? 0) ^ (keys[4 * round + 3] ?? 0);
}

/** The linear transformation. */
function mix(block: Int32Array): void {
  const a = rotateLeft(block[0] ?? 0, 13);
  const c = rotateLeft(block[2] ?? 0, 3);
  const b = rotateLeft((block[1] ?? 0) ^ a ^ c, 1);
  const d = rotateLeft((block[3] ?? 0) ^ c ^ (a << 3), 7);
  block[0] = rotateLeft(a ^ b ^ d, 5);
  block[1] = b;
  block[2] = rotateLeft(c ^ d ^ (b << 7), 22);
  block[3] = d;
}

function unmix(block: Int32Array): void {
  const b = block[1] ?? 0;
  const d = block[3] ?? 0;
  const a = rotateRight(block[0] ?? 0, 5) ^ b ^ d;
  const c = rotateRight(block[2] ?? 0, 22) ^ d ^ (b << 7);
  block[0] = rotateRight(a, 13);
  block[1] = rotateRight(b, 1) ^ a ^ c;
  block[2] = rotateRight(c, 3);
  block[3] = rotateRight(d, 7) ^ c ^ (a << 3);
}

function roundKeys(key: Uint8Array): Int32Array {
  const words = new Int32Array(8 + 4 * (ROUNDS + 1));
  // A short key is filled up to 256 bits with a one and then zeros. After a full key, the one is overwritten.
  words.set([...littleEndianWords(key), 1]);
  for (let i = 0; i + 8 < words.length; i++) {
    const taps = (words[i] ?? 0) ^ (words[i + 3] ?? 0) ^ (words[i + 5] ?? 0) ^ (words[i + 7] ?? 0);
    words[i + 8] = rotateLeft(taps ^ GOLDEN_RATIO ^ i, 11);
  }
  const keys = words.slice(8);
  for (let round = 0; round <= ROUNDS; round++) substitute((3 - round) & 7, keys.subarray(4 * round, 4 * round + 4));
  return keys;
}
