/** Triple DES (FIPS 46-3). The tables number bits as the standard does: from 1, most significant first. */
import { getUint32 } from '@hawser/wire';
import { requireLength } from './arguments.ts';
import type { BlockCipher } from './cbc.ts';

/** S1 to S8, each as four rows of sixteen hex digits. */
const S_BOXES = [
  ['e4d12fb83a6c5907', '0f74e2d1a6cb9538', '41e8d62bfc973a50', 'fc8249175b3ea06d'],
  ['f18e6b34972dc05a', '3d47f28ec01a69b5', '0e7ba4d158c6932f', 'd8a13f42b67c05e9'],
  ['a09e63f51dc7b428', 'd709346a285ecbf1', 'd6498f30b12c5ae7', '1ad069874fe3b52c'],
  ['7de3069a1285bc4f', 'd8b56f03472c1ae9', 'a690cb7df13e5284', '3f06a1d8945bc72e'],
  ['2c417ab6853fd0e9', 'eb2c47d150fa3986', '421bad78f9c5630e', 'b8c71e2d6f09a453'],
  ['c1af92680d34e75b', 'af427c9561de0b38', '9ef528c3704a1db6', '432c95fabe17608d'],
  ['4b2ef08d3c975a61', 'd0b7491ae35c2f86', '14bdc37eaf680592', '6bd814a7950fe23c'],
  ['d2846fb1a93e50c7', '1fd8a374c56b0e92', '7b419ce206adf358', '21e74a8dfc90356b'],
];
const P = [
  16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10, 2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25,
];
const PERMUTED_CHOICE_1 = [
  57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36, 63, 55,
  47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
];
const PERMUTED_CHOICE_2 = [
  14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2, 41, 52, 31, 37, 47, 55, 30,
  40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
];
const LEFT_SHIFTS = [1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1];

/** The 48 bits of a round key, six to a byte: those for S1, S3, S5 and S7, and then those for the other boxes. */
type RoundKey = [number, number];

let sharedBoxes: Int32Array | undefined;

/** Encrypt, decrypt, encrypt, under a key of 24 bytes whose parity is ignored. One key thrice is single DES. */
export function tripleDes(key: Uint8Array): BlockCipher {
  requireLength('A triple DES key', key, 24);
  const boxes = (sharedBoxes ??= permutedBoxes());
  const rounds = [...roundKeys(key, 0), ...roundKeys(key, 8).reverse(), ...roundKeys(key, 16)];
  const forwards = Int32Array.from(rounds.flat());
  const backwards = Int32Array.from(rounds.toReversed().flat());
  return {
    blockSize: 8,
    littleEndian: false,
    encrypt: (block) => crypt(boxes, forwards, block),
    decrypt: (block) => crypt(boxes, backwards, block),
  };
}

/** Between two passes the final permutation and the initial one cancel, so each is done once. */
function crypt(boxes: Int32Array, keys: Int32Array, block: Int32Array): void {
  initialPermutation(block);
  let left = block[0] ?? 0;
  let right = block[1] ?? 0;
  for (let pass = 0; pass < 96; pass += 32) {
    for (let at = pass; at < pass + 32; at += 4) {
      left ^= feistel(boxes, right, keys[at] ?? 0, keys[at + 1] ?? 0);
      right ^= feistel(boxes, left, keys[at + 2] ?? 0, keys[at + 3] ?? 0);
    }
    const last = right;
    right = left;
    left = last;
  }
  block[0] = left;
  block[1] = right;
  finalPermutation(block);
}

/** The expansion E takes overlapping runs of six bits. Every other run is eight bits on, so two rotations find all. */
function feistel(boxes: Int32Array, half: number, oddKey: number, evenKey: number): number {
  const odd = ((half >>> 3) | (half << 29)) ^ oddKey;
  const even = ((half << 1) | (half >>> 31)) ^ evenKey;
  return (
    (boxes[(odd >>> 24) & 63] ?? 0) ^
    (boxes[64 + ((even >>> 24) & 63)] ?? 0) ^
    (boxes[128 + ((odd >>> 16) & 63)] ?? 0) ^
    (boxes[192 + ((even >>> 16) & 63)] ?? 0) ^
    (boxes[256 + ((odd >>> 8) & 63)] ?? 0) ^
    (boxes[320 + ((even >>> 8) & 63)] ?? 0) ^
    (boxes[384 + (odd & 63)] ?? 0) ^
    (boxes[448 + (even & 63)] ?? 0)
  );
}

/** IP transposes the block as a square of bits, which five exchanges between its halves achieve. */
function initialPermutation(block: Int32Array): void {
  exchange(block, 0, 4, 0x0f0f0f0f);
  exchange(block, 0, 16, 0x0000ffff);
  exchange(block, 1, 2, 0x33333333);
  exchange(block, 1, 8, 0x00ff00ff);
  exchange(block, 0, 1, 0x55555555);
}

function finalPermutation(block: Int32Array): void {
  exchange(block, 0, 1, 0x55555555);
  exchange(block, 1, 8, 0x00ff00ff);
  exchange(block, 1, 2, 0x33333333);
  exchange(block, 0, 16, 0x0000ffff);
  exchange(block, 0, 4, 0x0f0f0f0f);
}

/** Swaps the bits under `mask << shift` in one half with those under `mask` in the other. */
function exchange(block: Int32Array, half: number, shift: number, mask: number): void {
  const one = block[half] ?? 0;
  const other = block[1 - half] ?? 0;
  const difference = ((one >>> shift) ^ other) & mask;
  block[half] = one ^ (difference << shift);
  block[1 - half] = other ^ difference;
}

/** For each box and each input of six bits, the box's output after the permutation P. */
function permutedBoxes(): Int32Array {
  return Int32Array.from({ length: 8 * 64 }, (_, index) => {
    const box = index >> 6;
    const row = ((index >> 4) & 2) | (index & 1);
    const column = (index >> 1) & 15;
    const output = parseInt(S_BOXES[box]?.[row]?.charAt(column) ?? '', 16) << (28 - 4 * box);
    return P.reduce((word, bit) => (word << 1) | ((output >>> (32 - bit)) & 1), 0);
  });
}

function roundKeys(key: Uint8Array, offset: number): RoundKey[] {
  const chosen = PERMUTED_CHOICE_1.map(
    (bit) => (getUint32(key, offset + (bit > 32 ? 4 : 0)) >>> ((64 - bit) % 32)) & 1,
  );
  let rotation = 0;
  return LEFT_SHIFTS.map((shift) => {
    rotation += shift;
    const words: RoundKey = [0, 0];
    PERMUTED_CHOICE_2.forEach((bit, i) => {
      // C and D, of 28 bits each, rotate separately.
      const value = chosen[(bit > 28 ? 28 : 0) + ((bit - 1 + rotation) % 28)] ?? 0;
      const box = Math.floor(i / 6);
      words[box % 2 === 0 ? 0 : 1] |= value << (29 - 8 * (box >> 1) - (i % 6));
    });
    return words;
  });
}
