/** CAST-128 with a key of 128 bits. Section numbers are those of RFC 2144. */
import type { BlockCipher } from '@hawser/crypto';
import { getUint32, setUint32 } from '@hawser/wire';
import { substitutionBoxes } from './cast128-boxes.ts';
import { cbcCipher } from './cbc.ts';
import { rotateLeft } from './words.ts';

const ROUNDS = 16;

// §2.4 as tables, a row for each line of the RFC. A row names the five bytes that index S-boxes, after the first
// byte of the word that they are added to, if there is one.
const Z_FROM_X = ['x0 xD xF xC xE x8', 'x8 z0 z2 z1 z3 xA', 'xC z7 z6 z5 z4 x9', 'x4 zA z9 zB z8 xB'];
const X_FROM_Z = ['z8 z5 z7 z4 z6 z0', 'z0 x0 x2 x1 x3 z2', 'z4 x7 x6 x5 x4 z1', 'zC xA x9 xB x8 z3'];
const SUBKEYS = [
  ['z8 z9 z7 z6 z2', 'zA zB z5 z4 z6', 'zC zD z3 z2 z9', 'zE zF z1 z0 zC'],
  ['x3 x2 xC xD x8', 'x1 x0 xE xF xD', 'x7 x6 x8 x9 x3', 'x5 x4 xA xB x7'],
  ['z3 z2 zC zD z9', 'z1 z0 zE zF zC', 'z7 z6 z8 z9 z2', 'z5 z4 zA zB z6'],
  ['x8 x9 x7 x6 x3', 'xA xB x5 x4 x7', 'xC xD x3 x2 x8', 'xE xF x1 x0 xD'],
];
/** The key schedule keeps x0 to xF, and then z0 to zF, in one array. */
const Z = 16;

/** RFC 4253 §6.3 */
export const cast128Cbc = /* @__PURE__ */ cbcCipher('cast128-cbc', { keyLength: 16, blockSize: 8 }, cast128);

function cast128(key: Uint8Array): BlockCipher {
  const boxes = substitutionBoxes();
  const keys = subkeys(boxes, key);
  return {
    blockSize: 8,
    littleEndian: false,
    encrypt: (block) => crypt(boxes, keys, block, 0, 1),
    decrypt: (block) => crypt(boxes, keys, block, ROUNDS - 1, -1),
  };
}

/** §2 */
function crypt(boxes: Int32Array, keys: Int32Array, block: Int32Array, first: number, step: number): void {
  let left = block[0] ?? 0;
  let right = block[1] ?? 0;
  for (let round = first; round >= 0 && round < ROUNDS; round += step) {
    const next = left ^ feistel(boxes, round % 3, right, keys[round] ?? 0, (keys[ROUNDS + round] ?? 0) & 31);
    left = right;
    right = next;
  }
  block[0] = right;
  block[1] = left;
}

/** §2.2, with the types numbered from 0. */
function feistel(boxes: Int32Array, type: number, half: number, mask: number, rotation: number): number {
  const input = rotateLeft(type === 0 ? (mask + half) | 0 : type === 1 ? mask ^ half : (mask - half) | 0, rotation);
  const a = boxes[input >>> 24] ?? 0;
  const b = boxes[256 + ((input >>> 16) & 0xff)] ?? 0;
  const c = boxes[512 + ((input >>> 8) & 0xff)] ?? 0;
  const d = boxes[768 + (input & 0xff)] ?? 0;
  if (type === 0) return ((a ^ b) - c + d) | 0;
  return type === 1 ? (a - b + c) ^ d : (((a + b) ^ c) - d) | 0;
}

/** §2.4: sixteen masking keys, and then sixteen rotation keys. */
function subkeys(boxes: Int32Array, key: Uint8Array): Int32Array {
  const bytes = new Uint8Array(2 * Z);
  bytes.set(key);
  const positions = (row: string) =>
    row.split(' ').map((name) => (name.startsWith('z') ? Z : 0) + parseInt(name.slice(1), 16));
  // Four bytes index S5 to S8. The fifth indexes one of those again.
  const lookUp = (indexes: number[], fifthBox: number) =>
    indexes.reduce((sum, at, i) => sum ^ (boxes[256 * (4 + (i < 4 ? i : fifthBox)) + (bytes[at] ?? 0)] ?? 0), 0);

  const keys = [...SUBKEYS, ...SUBKEYS].flatMap((rows, step) => {
    const [target, mixing] = step % 2 === 0 ? [Z, Z_FROM_X] : [0, X_FROM_Z];
    mixing.forEach((row, i) => {
      const [word = 0, ...indexes] = positions(row);
      setUint32(bytes, target + 4 * i, (getUint32(bytes, word) ^ lookUp(indexes, (i + 2) % 4)) >>> 0);
    });
    return rows.map((row, i) => lookUp(positions(row), i));
  });
  return Int32Array.from(keys);
}
