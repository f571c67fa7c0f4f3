/** The key schedule of Twofish. Section numbers are those of "Twofish: A 128-Bit Block Cipher". */
import { littleEndianWords, rotateLeft } from './words.ts';

/** §4.2 */
const MDS_POLYNOMIAL = 0x169;
const MDS = [
  [0x01, 0xef, 0x5b, 0x5b],
  [0x5b, 0xef, 0xef, 0x01],
  [0xef, 0x5b, 0x01, 0xef],
  [0xef, 0x01, 0xef, 0x5b],
];

/** §4.3 */
const RS_POLYNOMIAL = 0x14d;
const RS = [
  [0x01, 0xa4, 0x55, 0x87, 0x5a, 0x58, 0xdb, 0x9e],
  [0xa4, 0x56, 0x82, 0xf3, 0x1e, 0xc6, 0x68, 0xe5],
  [0x02, 0xa1, 0xfc, 0xc1, 0x47, 0xae, 0x3d, 0x19],
  [0xa4, 0x55, 0x87, 0x5a, 0x58, 0xdb, 0x9e, 0x03],
];

/** §4.3.2: whether each of the four bytes passes through q0 or q1, at the end, and before key words 0 to 3. */
const LAST_Q = [1, 0, 1, 0];
const Q_BEFORE_WORD = [
  [0, 0, 1, 1],
  [0, 1, 0, 1],
  [1, 1, 0, 0],
  [1, 0, 0, 1],
];

/** §4.3.5: t0 to t3, for q0 and for q1. */
const NIBBLE_BOXES = [
  ['817d6f320b59eca4', 'ecb81235f4a6709d', 'ba5e6d90c8f32471', 'd7f4126e9b3085ca'],
  ['28bdf76e31940ac5', '1e2b4c376da5f908', '4c75169a0ed82b3f', 'b951c3de647f208a'],
];

let sharedPermutations: Uint8Array | undefined;

/** `boxes` holds the four key-dependent S-boxes, each multiplied by its column of the MDS matrix. */
export function expandKey(key: Uint8Array): { boxes: Int32Array; keys: Int32Array } {
  const q = (sharedPermutations ??= Uint8Array.from({ length: 512 }, (_, i) => permute(i >> 8, i & 0xff)));
  const words = littleEndianWords(key);
  const even = words.filter((_, i) => i % 2 === 0);
  const odd = words.filter((_, i) => i % 2 === 1);

  // §4.3.4. The input of h is one byte, four times.
  const h = (byte: number, list: number[]) => [0, 1, 2, 3].reduce((sum, lane) => sum ^ hLane(q, lane, byte, list), 0);
  const keys = new Int32Array(40);
  for (let i = 0; i < keys.length; i += 2) {
    const a = h(i, even);
    const b = rotateLeft(h(i + 1, odd), 8);
    keys[i] = a + b;
    keys[i + 1] = rotateLeft(a + 2 * b, 9);
  }

  // §4.3, §4.3.3
  const boxKey = even.map((_, i) => reedSolomon(key.subarray(8 * i, 8 * i + 8))).reverse();
  return { keys, boxes: Int32Array.from({ length: 1024 }, (_, i) => hLane(q, i >> 8, i & 0xff, boxKey)) };
}

/** §4.3.2: what one byte of the input adds to the result of h. */
function hLane(q: Uint8Array, lane: number, byte: number, list: number[]): number {
  const through = (choices: number[] | undefined, value: number) => q[256 * (choices?.[lane] ?? 0) + value] ?? 0;
  const keyed = list.reduceRight((y, word, i) => through(Q_BEFORE_WORD[i], y) ^ ((word >>> (8 * lane)) & 0xff), byte);
  return timesColumn(MDS, lane, through(LAST_Q, keyed), MDS_POLYNOMIAL);
}

function reedSolomon(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte, column) => sum ^ timesColumn(RS, column, byte, RS_POLYNOMIAL), 0);
}

/** A column of a matrix times a byte in GF(2^8), as a little-endian word. */
function timesColumn(matrix: number[][], column: number, byte: number, polynomial: number): number {
  return matrix.reduce((word, row, i) => {
    let product = 0;
    for (let bit = 7; bit >= 0; bit--) {
      product = (product << 1) ^ ((product >> 7) * polynomial) ^ (((byte >> bit) & 1) * (row[column] ?? 0));
    }
    return word | (product << (8 * i));
  }, 0);
}

/** §4.3.5: q0 or q1. */
function permute(which: number, byte: number): number {
  const t = (box: number, nibble: number) => parseInt(NIBBLE_BOXES[which]?.[box]?.charAt(nibble & 15) ?? '', 16);
  let a = byte >> 4;
  let b = byte & 15;
  for (const box of [0, 2]) [a, b] = [t(box, a ^ b), t(box + 1, a ^ ((b >> 1) | (b << 3)) ^ (a << 3))];
  return (b << 4) | a;
}
