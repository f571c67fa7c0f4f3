/** The first `count` 32-bit words of the fraction of pi, by the Chudnovsky series. */
export function piFractionWords(count: number): Int32Array {
  const guardBits = 64;
  const bits = 32 * count + guardBits;
  // Each term adds a little over 47 bits.
  const { q, t } = sumTerms(1n, BigInt(Math.ceil(bits / 47) + 1));
  const pi = (426880n * squareRoot(10005n << BigInt(2 * bits)) * q) / (13591409n * q + t);
  const digits = pi.toString(16).slice(1);
  return Int32Array.from({ length: count }, (_, i) => parseInt(digits.slice(8 * i, 8 * i + 8), 16));
}

/** Binary splitting: the terms from `first` up to `end` add up to t / q, and p carries their product to later ones. */
function sumTerms(first: bigint, end: bigint): { p: bigint; q: bigint; t: bigint } {
  if (end - first === 1n) {
    const p = -(6n * first - 5n) * (2n * first - 1n) * (6n * first - 1n);
    return { p, q: (640320n * first) ** 3n / 24n, t: p * (13591409n + 545140134n * first) };
  }
  const middle = (first + end) / 2n;
  const left = sumTerms(first, middle);
  const right = sumTerms(middle, end);
  return { p: left.p * right.p, q: left.q * right.q, t: left.t * right.q + left.p * right.t };
}

/** Right to within a few units: the root of the upper half, and then one step of Newton's method. */
function squareRoot(value: bigint): bigint {
  const digits = value.toString(16).length;
  if (digits <= 24) return BigInt(Math.floor(Math.sqrt(Number(value))));
  const shift = BigInt(digits - 4);
  const estimate = squareRoot(value >> (2n * shift)) << shift;
  return (estimate + value / estimate) / 2n;
}
