/**
 * Inverses by the division steps of Bernstein and Yang, "Fast constant-time gcd computation and modular inversion".
 *
 * f starts as the modulus and g as the input, both reversed. Each step cancels the constant term of g against that of
 * f and divides g by x; where `delta` says that g is of lower degree, the old g becomes f. v and r undergo the same
 * steps, and v ends as the inverse, reversed and times f(0).
 */
import { modQ, nonzeroMask, P, Q, type Polynomial } from './ring.ts';

const STEPS = 2 * P - 1;

/** The inverse of Q modulo 2^16, in the upper half of a word. */
const Q_INVERSE = 15631 << 16;

/** Modulo Q the ring is a field, so anything but zero has an inverse. */
export function invertModQ(input: Polynomial): Polynomial {
  // g is divided by x, and v multiplied, by moving where they start.
  const f = reversedModulus();
  const g = new Int32Array(STEPS + P + 1);
  const v = new Int32Array(STEPS + P);
  const r = new Int32Array(P);
  g.set(input.slice().reverse());
  r[0] = 1;

  for (let step = 0, delta = 1; step < STEPS; step++) {
    const f0 = f[0] ?? 0;
    const g0 = g[step] ?? 0;
    const swap = swapMask(delta, g0);
    delta = nextDelta(delta, swap);
    // The upper terms of f and g can no longer reach the constant one, and those of v and r are still zero.
    eliminate(f, 0, g, step, Math.min(P + 1, STEPS - step), f0, g0, swap);
    eliminate(v, STEPS - 1 - step, r, 0, Math.min(P, step + 1), f0, g0, swap);
  }

  const scale = invertScalar(modQ(f[0] ?? 0));
  return v
    .subarray(0, P)
    .reverse()
    .map((coefficient) => modQ(Math.imul(coefficient, scale)));
}

/** b becomes f0·b − g0·a. Montgomery reduction also divides it by 2^16, which is harmless as g and r both get it. */
function eliminate(
  a: Int32Array,
  aStart: number,
  b: Int32Array,
  bStart: number,
  length: number,
  f0: number,
  g0: number,
  swap: number,
): void {
  for (let i = 0; i < length; i++) {
    const aAt = (aStart + i) | 0;
    const bAt = (bStart + i) | 0;
    const x = a[aAt] ?? 0;
    const y = b[bAt] ?? 0;
    const sum = (Math.imul(f0, y) - Math.imul(g0, x)) | 0;
    a[aAt] = x ^ (swap & (x ^ y));
    b[bAt] = (sum - Math.imul(Math.imul(sum, Q_INVERSE) >> 16, Q)) >> 16;
  }
}

/** By Fermat's little theorem. The exponent is public. */
function invertScalar(value: number): number {
  let result = 1;
  for (let bit = 12; bit >= 0; bit--) {
    result = modQ(Math.imul(result, result));
    if (((Q - 2) >> bit) & 1) result = modQ(Math.imul(result, value));
  }
  return result;
}

/** Coefficients modulo 3, 32 to a word: a bit that says which are nonzero, and one for which of those are −1. */
interface Trits {
  readonly nonzero: Int32Array;
  readonly negative: Int32Array;
}

const WORDS = 24;

/** Undefined if there is none. That shows, but only of an input that is then thrown away. */
export function invertMod3(input: Polynomial): Polynomial | undefined {
  const f = toTrits(reversedModulus());
  const g = toTrits(input.slice().reverse());
  const v = toTrits(Int32Array.of(0));
  const r = toTrits(Int32Array.of(1));

  let delta = 1;
  for (let step = 0; step < STEPS; step++) {
    timesX(v.nonzero);
    timesX(v.negative);
    const needed = bitMask(g.nonzero, 0);
    // f(0) is ±1, so g(0) is cancelled by subtracting f where their signs agree, and otherwise by adding it.
    const subtract = ~(bitMask(f.negative, 0) ^ bitMask(g.negative, 0));
    const swap = swapMask(delta, needed);
    delta = nextDelta(delta, swap);
    eliminateTrits(f, g, needed, subtract, swap);
    eliminateTrits(v, r, needed, subtract, swap);
    overX(g.nonzero);
    overX(g.negative);
  }
  if (delta !== 0) return undefined;

  const sign = bitMask(f.negative, 0);
  return input.map((_, i) => bitMask(v.nonzero, P - 1 - i) & ((bitMask(v.negative, P - 1 - i) ^ sign) | 1));
}

function eliminateTrits(a: Trits, b: Trits, needed: number, subtract: number, swap: number): void {
  for (let i = 0; i < WORDS; i++) {
    const aNonzero = a.nonzero[i] ?? 0;
    const aNegative = a.negative[i] ?? 0;
    const bNonzero = b.nonzero[i] ?? 0;
    const bNegative = b.negative[i] ?? 0;
    a.nonzero[i] = aNonzero ^ (swap & (aNonzero ^ bNonzero));
    a.negative[i] = aNegative ^ (swap & (aNegative ^ bNegative));

    // Two nonzero terms cancel if their signs differ, and otherwise give the opposite sign. Zero may have either sign.
    const termNonzero = aNonzero & needed;
    const termNegative = aNegative ^ subtract;
    const both = termNonzero & bNonzero;
    b.nonzero[i] = (termNonzero | bNonzero) & ~(both & (termNegative ^ bNegative));
    b.negative[i] = ((bNonzero & bNegative) | (~bNonzero & termNegative)) ^ both;
  }
}

function toTrits(coefficients: Int32Array): Trits {
  const trits = { nonzero: new Int32Array(WORDS), negative: new Int32Array(WORDS) };
  coefficients.forEach((coefficient, i) => {
    trits.nonzero[i >> 5] = (trits.nonzero[i >> 5] ?? 0) | ((coefficient & 1) << (i & 31));
    trits.negative[i >> 5] = (trits.negative[i >> 5] ?? 0) | ((coefficient >>> 31) << (i & 31));
  });
  return trits;
}

function bitMask(words: Int32Array, bit: number): number {
  return ((words[bit >> 5] ?? 0) << (31 - (bit & 31))) >> 31;
}

function timesX(words: Int32Array): void {
  for (let i = 0, carry = 0; i < WORDS; i++) {
    const word = words[i] ?? 0;
    words[i] = (word << 1) | carry;
    carry = word >>> 31;
  }
}

function overX(words: Int32Array): void {
  for (let i = WORDS - 1, carry = 0; i >= 0; i--) {
    const word = words[i] ?? 0;
    words[i] = (word >>> 1) | carry;
    carry = word << 31;
  }
}

function reversedModulus(): Int32Array {
  return new Int32Array(P + 1).fill(1, 0, 1).fill(-1, P - 1);
}

function swapMask(delta: number, g0: number): number {
  return ((0 - delta) >> 31) & nonzeroMask(g0);
}

/** 1 − delta after a swap, and otherwise 1 + delta. */
function nextDelta(delta: number, swap: number): number {
  return (delta ^ swap) - swap + 1;
}
