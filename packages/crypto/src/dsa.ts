/** DSA as SSH uses it (FIPS 186-2): SHA-1, and a subgroup of 160 bits. */
import { bigIntToBytes, bytesToBigInt, concatBytes, SshError } from '@hawser/wire';
import { pow } from '@noble/curves/abstract/modular.js';
import type { CryptoProvider, Sign } from './provider.ts';

/** Unsigned big-endian integers. */
export interface DsaPublicKey {
  readonly p: Uint8Array;
  readonly q: Uint8Array;
  readonly g: Uint8Array;
  readonly y: Uint8Array;
}

export interface DsaPrivateKey extends DsaPublicKey {
  readonly x: Uint8Array;
}

type Numbers = Readonly<Record<keyof DsaPublicKey, bigint>>;
type Primitives = Pick<CryptoProvider, 'hash' | 'hmac' | 'random'>;

/** Of q, r, s and the digest, in bytes. */
const WIDTH = 20;
const MIN_BITS = 1024;
/** Caps the work that a stranger's key can ask of us. */
const MAX_BITS = 4096;

/** Why the key is unusable, if it is. These checks are cheap; the signer and the verifier also check the subgroup. */
export function dsaKeyProblem(key: DsaPublicKey): string | undefined {
  // Before any conversion, whose cost grows with the length.
  if ([key.p, key.q, key.g, key.y].some(({ length }) => length > MAX_BITS / 8 + 1)) {
    return `its numbers must have at most ${MAX_BITS} bits`;
  }
  const { p, q, g, y } = toNumbers(key);
  const bits = p.toString(2).length;
  if (bits < MIN_BITS || bits > MAX_BITS) return `p has ${bits} bits, and must have ${MIN_BITS} to ${MAX_BITS}`;
  if (q.toString(2).length !== 8 * WIDTH) return `q must have ${8 * WIDTH} bits`;
  if (q % 2n === 0n || p % (2n * q) !== 1n) return 'p and q must be odd, and q must divide p - 1';
  // With 0, 1 or -1 for either, anybody can sign.
  if (g < 2n || g > p - 2n || y < 2n || y > p - 2n) return 'g and y must lie between 2 and p - 2';
  return undefined;
}

/** Signatures are r and s at 20 bytes each, and deterministic. Throws INVALID_KEY unless the numbers belong together. */
export function dsaSigner(key: DsaPrivateKey, crypto: Primitives): Sign {
  const numbers = soundNumbers(key);
  const x = bytesToBigInt(key.x);
  if (!numbers || x === 0n || x >= numbers.q || blindedPower(numbers, x, crypto) !== numbers.y) {
    throw new SshError('INVALID_KEY', 'The numbers in the DSA private key do not belong together.');
  }
  const { q } = numbers;
  return (data) => {
    const digest = bytesToBigInt(crypto.hash('sha1', data)) % q;
    const nextNonce = nonces(x, digest, crypto);
    for (;;) {
      const k = nextNonce();
      if (k === 0n || k >= q) continue;
      const r = blindedPower(numbers, k, crypto) % q;
      // s = (digest + x r) / k, with both sides of the fraction multiplied by a fresh mask.
      const mask = 1n + (bytesToBigInt(crypto.random(WIDTH + 8)) % (q - 1n));
      const s = (((mask * digest + ((mask * x) % q) * r) % q) * inverse((mask * k) % q, q)) % q;
      if (r === 0n || s === 0n) continue;
      // A faulty signature and a good one of the same message share their nonce, which gives x away.
      if (!holds(numbers, digest, r, s)) {
        throw new SshError('SIGNING_FAILED', 'The DSA key made a signature that does not verify; the key is damaged.');
      }
      return concatBytes([bigIntToBytes(r, WIDTH), bigIntToBytes(s, WIDTH)]);
    }
  };
}

/** False for any bad key or signature. */
export function dsaVerify(key: DsaPublicKey, data: Uint8Array, signature: Uint8Array, crypto: Primitives): boolean {
  const numbers = signature.length === 2 * WIDTH ? soundNumbers(key) : undefined;
  if (!numbers) return false;
  const r = bytesToBigInt(signature.subarray(0, WIDTH));
  const s = bytesToBigInt(signature.subarray(WIDTH));
  if (r === 0n || r >= numbers.q || s === 0n || s >= numbers.q) return false;
  return holds(numbers, bytesToBigInt(crypto.hash('sha1', data)), r, s);
}

function holds({ p, q, g, y }: Numbers, digest: bigint, r: bigint, s: bigint): boolean {
  const w = inverse(s, q);
  return ((pow(g, (digest * w) % q, p) * pow(y, (r * w) % q, p)) % p) % q === r;
}

function toNumbers({ p, q, g, y }: DsaPublicKey): Numbers {
  return { p: bytesToBigInt(p), q: bytesToBigInt(q), g: bytesToBigInt(g), y: bytesToBigInt(y) };
}

/** Undefined unless q passes Fermat's test, and g and y lie in the subgroup of that order. */
function soundNumbers(key: DsaPublicKey): Numbers | undefined {
  if (dsaKeyProblem(key) !== undefined) return undefined;
  const numbers = toNumbers(key);
  const { p, q, g, y } = numbers;
  return pow(2n, q - 1n, q) === 1n && pow(g, q, p) === 1n && pow(y, q, p) === 1n ? numbers : undefined;
}

/** By Fermat's little theorem: unlike Euclid's algorithm, its steps do not depend on the value. */
function inverse(value: bigint, prime: bigint): bigint {
  return pow(value, prime - 2n, prime);
}

/** g to a secret power. A random multiple of g's order hides the exponent's bits and its length from a timer. */
function blindedPower({ p, q, g }: Numbers, exponent: bigint, crypto: Primitives): bigint {
  return pow(g, exponent + ((1n << 64n) | bytesToBigInt(crypto.random(8))) * q, p);
}

/** The candidates for k of RFC 6979 §3.2. One output of HMAC-SHA-1 is exactly as wide as q. */
function nonces(x: bigint, digest: bigint, crypto: Primitives): () => bigint {
  let value: Uint8Array = new Uint8Array(WIDTH).fill(1);
  let mac = crypto.hmac('sha1', new Uint8Array(WIDTH));
  const rekey = (separator: number, ...seed: Uint8Array[]) => {
    mac = crypto.hmac('sha1', mac(value, Uint8Array.of(separator), ...seed));
    value = mac(value);
  };
  const seed = [bigIntToBytes(x, WIDTH), bigIntToBytes(digest, WIDTH)];
  rekey(0, ...seed);
  rekey(1, ...seed);
  return () => {
    value = mac(value);
    const candidate = bytesToBigInt(value);
    rekey(0);
    return candidate;
  };
}
