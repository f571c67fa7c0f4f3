/** Twofish. Section numbers are those of "Twofish: A 128-Bit Block Cipher" (Schneier and others, 1998). */
import type { BlockCipher } from '@hawser/crypto';
import { cbcCipher } from './cbc.ts';
import { expandKey } from './twofish-key.ts';
import { rotateLeft, rotateRight } from './words.ts';

/** RFC 4253 §6.3 */
export const twofish128Cbc = /* @__PURE__ */ cbcCipher('twofish128-cbc', { keyLength: 16, blockSize: 16 }, twofish);
export const twofish192Cbc = /* @__PURE__ */ cbcCipher('twofish192-cbc', { keyLength: 24, blockSize: 16 }, twofish);
export const twofish256Cbc = /* @__PURE__ */ cbcCipher('twofish256-cbc', { keyLength: 32, blockSize: 16 }, twofish);
/** An older name for twofish256-cbc. */
export const twofishCbc = /* @__PURE__ */ cbcCipher('twofish-cbc', { keyLength: 32, blockSize: 16 }, twofish);

function twofish(key: Uint8Array): BlockCipher {
  const { boxes, keys } = expandKey(key);
  return {
    blockSize: 16,
    littleEndian: true,
    encrypt: (block) => encrypt(boxes, keys, block),
    decrypt: (block) => decrypt(boxes, keys, block),
  };
}

/** §4, §4.1. Two rounds to a turn, so that the halves need not swap. */
function encrypt(boxes: Int32Array, keys: Int32Array, block: Int32Array): void {
  let a = (block[0] ?? 0) ^ (keys[0] ?? 0);
  let b = (block[1] ?? 0) ^ (keys[1] ?? 0);
  let c = (block[2] ?? 0) ^ (keys[2] ?? 0);
  let d = (block[3] ?? 0) ^ (keys[3] ?? 0);
  for (let at = 8; at < 40; at += 4) {
    let t0 = g(boxes, a);
    let t1 = g(boxes, rotateLeft(b, 8));
    c = rotateRight(c ^ (t0 + t1 + (keys[at] ?? 0)), 1);
    d = rotateLeft(d, 1) ^ (t0 + t1 + t1 + (keys[at + 1] ?? 0));
    t0 = g(boxes, c);
    t1 = g(boxes, rotateLeft(d, 8));
    a = rotateRight(a ^ (t0 + t1 + (keys[at + 2] ?? 0)), 1);
    b = rotateLeft(b, 1) ^ (t0 + t1 + t1 + (keys[at + 3] ?? 0));
  }
  block[0] = c ^ (keys[4] ?? 0);
  block[1] = d ^ (keys[5] ?? 0);
  block[2] = a ^ (keys[6] ?? 0);
  block[3] = b ^ (keys[7] ?? 0);
}

function decrypt(boxes: Int32Array, keys: Int32Array, block: Int32Array): void {
  let c = (block[0] ?? 0) ^ (keys[4] ?? 0);
  let d = (block[1] ?? 0) ^ (keys[5] ?? 0);
  let a = (block[2] ?? 0) ^ (keys[6] ?? 0);
  let b = (block[3] ?? 0) ^ (keys[7] ?? 0);
  for (let at = 36; at >= 8; at -= 4) {
    let t0 = g(boxes, c);
    let t1 = g(boxes, rotateLeft(d, 8));
    a = rotateLeft(a, 1) ^ (t0 + t1 + (keys[at + 2] ?? 0));
    b = rotateRight(b ^ (t0 + t1 + t1 + (keys[at + 3] ?? 0)), 1);
    t0 = g(boxes, a);
    t1 = g(boxes, rotateLeft(b, 8));
    c = rotateLeft(c, 1) ^ (t0 + t1 + (keys[at] ?? 0));
    d = rotateRight(d ^ (t0 + t1 + t1 + (keys[at + 1] ?? 0)), 1);
  }
  block[0] = a ^ (keys[0] ?? 0);
  block[1] = b ^ (keys[1] ?? 0);
  block[2] = c ^ (keys[2] ?? 0);
  block[3] = d ^ (keys[3] ?? 0);
}

/** §4.2 */
function g(boxes: Int32Array, word: number): number {
  return (
    (boxes[word & 0xff] ?? 0) ^
    (boxes[256 + ((word >>> 8) & 0xff)] ?? 0) ^
    (boxes[512 + ((word >>> 16) & 0xff)] ?? 0) ^
    (boxes[768 + (word >>> 24)] ?? 0)
  );
}
