/**
 * Polynomials modulo x^P − x − 1, with coefficients modulo Q or 3, centred on zero. Here and in the rest of this
 * folder, no branch, index or division depends on a secret. A mask is −1 for yes and 0 for no.
 */

export const P = 761;
export const Q = 4591;
export const HALF_Q = 2295;
/** The number of nonzero coefficients in a short polynomial. */
export const WEIGHT = 286;

/** P coefficients, lowest first. A small polynomial has only −1, 0 and 1. */
export type Polynomial = Int32Array;

export function nonzeroMask(value: number): number {
  return (value | (0 - value)) >> 31;
}

/** For up to 9,000,000 either side of zero. The factors are 2^20 / Q and 2^28 / Q. */
export function modQ(value: number): number {
  const rough = value - Math.imul(Q, Math.imul(value, 228) >> 20);
  return rough - Math.imul(Q, (Math.imul(rough, 58470) + (1 << 27)) >> 28);
}

/** For up to 16,000 either side of zero. The factor is 2^15 / 3. */
export function mod3(value: number): number {
  return value - Math.imul(3, (Math.imul(value, 10923) + (1 << 14)) >> 15);
}

/** The coefficients are left unreduced: at most 3 · P times the largest of `a`. */
export function multiply(a: Polynomial, small: Polynomial): Polynomial {
  const padded = new Int32Array(P + 3);
  padded.set(a);
  const product = new Int32Array(2 * P + 2);
  for (let i = 0; i < P; i += 4) addFourRows(product, i, padded, small);
  // x^P = x + 1
  for (let i = 0; i < P - 1; i++) {
    const high = product[P + i] ?? 0;
    product[i] = (product[i] ?? 0) + high;
    product[i + 1] = (product[i + 1] ?? 0) + high;
  }
  return product.subarray(0, P);
}

/** Four rows of the long multiplication at once take a quarter of the loads and stores. */
function addFourRows(product: Int32Array, row: number, a: Int32Array, b: Polynomial): void {
  const a0 = a[row] ?? 0;
  const a1 = a[row + 1] ?? 0;
  const a2 = a[row + 2] ?? 0;
  const a3 = a[row + 3] ?? 0;
  let b1 = 0;
  let b2 = 0;
  let b3 = 0;
  for (let i = 0; i < P + 3; i++) {
    const b0 = i < P ? (b[i] ?? 0) : 0;
    const sum = Math.imul(a0, b0) + Math.imul(a1, b1) + Math.imul(a2, b2) + Math.imul(a3, b3);
    product[row + i] = (product[row + i] ?? 0) + sum;
    b3 = b2;
    b2 = b1;
    b1 = b0;
  }
}
