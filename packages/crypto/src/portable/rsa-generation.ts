import { bigIntToBytes } from '@hawser/wire';
import { pow } from '@noble/curves/abstract/modular.js';
import { nextTurn } from '../next-turn.ts';
import type { RsaPrivateKey } from '../provider.ts';
import { RSA_EXPONENT, rsaKeyFromJwk, rsaKeyFromPrimes } from '../rsa-key.ts';
import { randomBelow } from './random.ts';

/** Ample for candidates of 512 bits and more that were drawn at random, and not chosen by an adversary. */
const MILLER_RABIN_ROUNDS = 16;
const TRIAL_DIVISION_LIMIT = 4096n;

export async function rsaGenerate(bits: number): Promise<RsaPrivateKey> {
  try {
    return await generateWithWebCrypto(bits);
  } catch {
    // A page that is not a secure context has no `subtle`, and some runtimes make only the usual sizes.
    return rsaKeyFromPrimes(await randomPrime(bits / 2), await randomPrime(bits / 2));
  }
}

async function generateWithWebCrypto(modulusLength: number): Promise<RsaPrivateKey> {
  const publicExponent = new Uint8Array(bigIntToBytes(RSA_EXPONENT));
  const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256', modulusLength, publicExponent };
  const { privateKey } = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  return rsaKeyFromJwk(await crypto.subtle.exportKey('jwk', privateKey));
}

async function randomPrime(bits: number): Promise<bigint> {
  const quarter = 1n << BigInt(bits - 2);
  for (;;) {
    // With the top two bits set in both primes, their product has its full length.
    const candidate = (3n * quarter + randomBelow(quarter)) | 1n;
    const exponentHasInverse = candidate % RSA_EXPONENT !== 1n;
    if (exponentHasInverse && !hasSmallFactor(candidate) && (await isProbablePrime(candidate))) return candidate;
  }
}

function hasSmallFactor(odd: bigint): boolean {
  for (let divisor = 3n; divisor < TRIAL_DIVISION_LIMIT; divisor += 2n) if (odd % divisor === 0n) return true;
  return false;
}

/** Miller–Rabin, FIPS 186-5 §B.3.1. */
export async function isProbablePrime(candidate: bigint): Promise<boolean> {
  const minusOne = candidate - 1n;
  let oddPart = minusOne;
  let twos = 0;
  for (; oddPart % 2n === 0n; oddPart /= 2n) twos++;

  for (let round = 0; round < MILLER_RABIN_ROUNDS; round++) {
    await nextTurn();
    let power = pow(2n + randomBelow(candidate - 3n), oddPart, candidate);
    if (power === 1n) continue;
    for (let i = 1; i < twos && power !== minusOne; i++) power = (power * power) % candidate;
    if (power !== minusOne) return false;
  }
  return true;
}
