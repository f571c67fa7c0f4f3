/** Polynomials as bytes. Decoding divides, which is safe as only public keys and ciphertexts are decoded. */
import { HALF_Q, mod3, P, Q, type Polynomial } from './ring.ts';

export const SMALL_LENGTH = 191;

/** The number of multiples of 3 from −HALF_Q to HALF_Q. */
const ROUNDED_RANGE = 1531;

/** A pair of digits sheds bytes until its range is below this. */
const LIMIT = 1 << 14;

/** Four coefficients to a byte. */
export function encodeSmall(small: Polynomial): Uint8Array {
  const bytes = new Uint8Array(SMALL_LENGTH);
  small.forEach((coefficient, i) => {
    bytes[i >> 2] = (bytes[i >> 2] ?? 0) | ((coefficient + 1) << (2 * (i & 3)));
  });
  return bytes;
}

export function encodeModQ(polynomial: Polynomial): Uint8Array {
  return encode(
    polynomial.map((coefficient) => coefficient + HALF_Q),
    Q,
  );
}

export function decodeModQ(bytes: Uint8Array): Polynomial {
  return decode(bytes, new Int32Array(P).fill(Q)).map((digit) => digit - HALF_Q);
}

/** Rounds each coefficient to the nearest multiple of 3, and keeps a third of that. */
export function encodeRounded(polynomial: Polynomial): Uint8Array {
  return encode(
    polynomial.map((coefficient) => Math.imul(coefficient - mod3(coefficient) + HALF_Q, 10923) >> 15),
    ROUNDED_RANGE,
  );
}

export function decodeRounded(bytes: Uint8Array): Polynomial {
  return decode(bytes, new Int32Array(P).fill(ROUNDED_RANGE)).map((digit) => 3 * digit - HALF_Q);
}

/** Neighbouring digits are merged, round after round, until one is left. An odd one out waits for the next round. */
function encode(digits: Int32Array, firstRange: number): Uint8Array {
  const bytes: number[] = [];
  let ranges: Int32Array = new Int32Array(P).fill(firstRange);
  while (ranges.length > 1) {
    const { merged, shed } = mergeRanges(ranges);
    for (let i = 0; i < merged.length; i++) {
      const high = 2 * i + 1 < ranges.length ? (digits[2 * i + 1] ?? 0) : 0;
      let pair = (digits[2 * i] ?? 0) + Math.imul(ranges[2 * i] ?? 0, high);
      for (let count = shed[i] ?? 0; count > 0; count--, pair >>= 8) bytes.push(pair & 0xff);
      digits[i] = pair;
    }
    ranges = merged;
  }
  // For both ranges in use, the last digit takes two bytes.
  const last = digits[0] ?? 0;
  bytes.push(last & 0xff, last >> 8);
  return Uint8Array.from(bytes);
}

/** Any bytes decode to digits that are in range. */
function decode(bytes: Uint8Array, ranges: Int32Array): Int32Array {
  if (ranges.length === 1) return ranges.map((range) => ((bytes[0] ?? 0) | ((bytes[1] ?? 0) << 8)) % range);
  const { merged, shed } = mergeRanges(ranges);
  let end = shed.reduce((sum, count) => sum + count, 0);
  const pairs = decode(bytes.subarray(end), merged);
  const digits = new Int32Array(ranges.length);
  for (let i = merged.length - 1; i >= 0; i--) {
    let pair = pairs[i] ?? 0;
    for (let count = shed[i] ?? 0; count > 0; count--) pair = (pair << 8) | (bytes[--end] ?? 0);
    const lowRange = ranges[2 * i] ?? 1;
    digits[2 * i] = pair % lowRange;
    if (2 * i + 1 < ranges.length) digits[2 * i + 1] = Math.floor(pair / lowRange) % (ranges[2 * i + 1] ?? 1);
  }
  return digits;
}

/** For each pair of digits: how many low bytes it sheds, and the range of what remains. */
function mergeRanges(ranges: Int32Array): { merged: Int32Array; shed: Uint8Array } {
  const merged = new Int32Array((ranges.length + 1) >> 1);
  const shed = new Uint8Array(merged.length);
  for (let i = 0; i < merged.length; i++) {
    let range = (ranges[2 * i] ?? 1) * (ranges[2 * i + 1] ?? 1);
    let count = 0;
    for (; range >= LIMIT; count++) range = (range + 0xff) >> 8;
    merged[i] = range;
    shed[i] = count;
  }
  return { merged, shed };
}
