import { randomBelow } from './random.ts';

/**
 * The time that BigInt takes depends on its operands, so the work is done modulo a random multiple of the modulus, on
 * numbers that have random multiples of it added: the peer knows none of the operands, and none is short. Each
 * hexadecimal digit of the exponent, zero included, costs four squarings and one multiplication.
 *
 * Masking the exponent, as RSA does, would make it as long as the modulus and the work up to 16 times as slow.
 */
export function modularPower(base: bigint, exponent: bigint, modulus: bigint): bigint {
  const factor = randomBelow(1n << 63n) | (1n << 63n) | 1n;
  const wide = modulus * factor;
  const masked = (value: bigint) => value + modulus * randomBelow(factor);

  const [one, maskedBase] = [masked(1n), masked(base)];
  const powers: bigint[] = [];
  for (let power = one; powers.length < 16; power = (power * maskedBase) % wide) powers.push(power);

  let result = one;
  for (const digit of exponent.toString(16)) {
    for (let i = 0; i < 4; i++) result = (result * result) % wide;
    result = (result * (powers[parseInt(digit, 16)] ?? one)) % wide;
  }
  return result % modulus;
}
