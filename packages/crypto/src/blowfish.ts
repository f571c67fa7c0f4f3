import { getUint32 } from '@hawser/wire';
import { requireInteger } from './arguments.ts';
import type { BlockCipher } from './cbc.ts';
import { piFractionWords } from './pi.ts';

// The state is one array: the 18 subkeys, and then the four S-boxes.
const SUBKEYS = 18;
const S0 = SUBKEYS;
const S1 = S0 + 256;
const S2 = S1 + 256;
const S3 = S2 + 256;
const STATE_WORDS = S3 + 256;

let initialState: Int32Array | undefined;

/** Blowfish on big-endian words, with the salted and repeatable key schedule that bcrypt adds to it. */
export class Blowfish {
  readonly #state = (initialState ??= piFractionWords(STATE_WORDS)).slice();

  /** Both arguments repeat as often as needed. One call without a salt is the plain Blowfish key schedule. */
  expandKey(key: Int32Array, salt?: Int32Array): void {
    const state = this.#state;
    for (let i = 0; i < SUBKEYS; i++) state[i] = (state[i] ?? 0) ^ (key[i % key.length] ?? 0);

    let left = 0;
    let right = 0;
    for (let i = 0; i < STATE_WORDS; i += 2) {
      if (salt !== undefined) {
        left ^= salt[i % salt.length] ?? 0;
        right ^= salt[(i + 1) % salt.length] ?? 0;
      }
      encryptBlock(state, left, right, state, i);
      left = state[i] ?? 0;
      right = state[i + 1] ?? 0;
    }
  }

  /** In place, each pair of words by itself. */
  encrypt(words: Int32Array): void {
    for (let i = 0; i < words.length; i += 2) encryptBlock(this.#state, words[i] ?? 0, words[i + 1] ?? 0, words, i);
  }

  /** In place, each pair of words by itself. */
  decrypt(words: Int32Array): void {
    for (let i = 0; i < words.length; i += 2) decryptBlock(this.#state, words, i);
  }
}

/** Plain Blowfish, with a key of 4 to 56 bytes. */
export function blowfish(key: Uint8Array): BlockCipher {
  requireInteger('The length of a Blowfish key', key.length, 4, 56);
  const repeated = Uint8Array.from({ length: 4 * SUBKEYS }, (_, i) => key[i % key.length] ?? 0);
  const cipher = new Blowfish();
  cipher.expandKey(Int32Array.from({ length: SUBKEYS }, (_, i) => getUint32(repeated, 4 * i)));
  return {
    blockSize: 8,
    littleEndian: false,
    encrypt: (block) => cipher.encrypt(block),
    decrypt: (block) => cipher.decrypt(block),
  };
}

function encryptBlock(state: Int32Array, left: number, right: number, output: Int32Array, at: number): void {
  left ^= state[0] ?? 0;
  for (let round = 1; round < 17; round += 2) {
    right ^= feistel(state, left) ^ (state[round] ?? 0);
    left ^= feistel(state, right) ^ (state[round + 1] ?? 0);
  }
  output[at] = right ^ (state[17] ?? 0);
  output[at + 1] = left;
}

function decryptBlock(state: Int32Array, words: Int32Array, at: number): void {
  let left = (words[at] ?? 0) ^ (state[17] ?? 0);
  let right = words[at + 1] ?? 0;
  for (let round = 16; round > 0; round -= 2) {
    right ^= feistel(state, left) ^ (state[round] ?? 0);
    left ^= feistel(state, right) ^ (state[round - 1] ?? 0);
  }
  words[at] = right ^ (state[0] ?? 0);
  words[at + 1] = left;
}

function feistel(state: Int32Array, half: number): number {
  const a = state[S0 + (half >>> 24)] ?? 0;
  const b = state[S1 + ((half >>> 16) & 0xff)] ?? 0;
  const c = state[S2 + ((half >>> 8) & 0xff)] ?? 0;
  const d = state[S3 + (half & 0xff)] ?? 0;
  return (((a + b) ^ c) + d) | 0;
}
