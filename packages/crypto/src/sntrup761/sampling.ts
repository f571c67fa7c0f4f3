/** Random polynomials, from one little-endian word for each coefficient. */
import type { Random } from '../provider.ts';
import { P, WEIGHT, type Polynomial } from './ring.ts';

export function randomSmall(random: Random): Polynomial {
  return randomWords(random).map((word) => (Math.imul(word & 0x3fffffff, 3) >>> 30) - 1);
}

/** The two low bits of each word hold a coefficient plus one, and sorting by the other bits shuffles them. */
export function randomShort(random: Random): Polynomial {
  const words = randomWords(random).map((word, i) => (i < WEIGHT ? word & ~1 : (word & ~2) | 1));
  sort(words);
  return words.map((word) => (word & 3) - 1);
}

function randomWords(random: Random): Int32Array {
  const bytes = random(4 * P);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return new Int32Array(P).map((_, i) => view.getInt32(4 * i, true));
}

/** Batcher's merge exchange (Knuth, §5.2.2, Algorithm M), which compares the same pairs whatever they hold. */
function sort(words: Int32Array): void {
  const top = 1 << (31 - Math.clz32(P - 1));
  for (let bit = top; bit > 0; bit >>= 1) {
    orderPairs(words, bit, bit, 0);
    for (let span = top; span > bit; span >>= 1) orderPairs(words, span - bit, bit, bit);
  }
}

function orderPairs(words: Int32Array, distance: number, bit: number, wanted: number): void {
  for (let i = 0; i + distance < P; i++) {
    if ((i & bit) !== wanted) continue;
    const a = words[i] ?? 0;
    const b = words[i + distance] ?? 0;
    // The borrow out of b − a, with both read as unsigned.
    const exchange = (a ^ b) & (((~b & a) | (~(a ^ b) & (b - a))) >> 31);
    words[i] = a ^ exchange;
    words[i + distance] = b ^ exchange;
  }
}
