import { bigIntToBytes, bytesToBigInt, concatBytes, equalBytes, SshError } from '@hawser/wire';
import { invert, mod, pow } from '@noble/curves/abstract/modular.js';
import type { HashName, RsaPrivateKey, RsaPublicKey, Sign } from '../provider.ts';
import { rsaNumbers, withoutLeadingZeros, type RsaNumbers } from '../rsa-key.ts';
import { hash } from './hashes.ts';
import { randomBelow } from './random.ts';

/** The contents of each hash's DER object identifier (RFC 8017 §B.1). */
const hashIdentifiers: Record<HashName, readonly number[]> = {
  md5: [0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x02, 0x05],
  sha1: [0x2b, 0x0e, 0x03, 0x02, 0x1a],
  sha256: [0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02, 0x01],
  sha384: [0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02, 0x02],
  sha512: [0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02, 0x03],
};

const Tag = { octetString: 0x04, null: 0x05, objectIdentifier: 0x06, sequence: 0x30 } as const;

/** RFC 8017 §8.2.1 */
export function rsaSigner(key: RsaPrivateKey, hashName: HashName): Sign {
  const numbers = rsaNumbers(key);
  const { length } = withoutLeadingZeros(key.n);
  return (data) => {
    const message = bytesToBigInt(encode(hashName, data, length));
    const signature = blindedRoot(numbers, message);
    // A signature that is right modulo only one of the primes would give that prime away.
    if (pow(signature, numbers.e, numbers.n) !== message) {
      throw new SshError('SIGNING_FAILED', 'The RSA key made a signature that does not verify; the key is damaged.');
    }
    return bigIntToBytes(signature, length);
  };
}

/** RFC 8017 §8.2.2. The expected block is built and compared, as parsing the padding is what lets forgeries in. */
export function rsaVerify(key: RsaPublicKey, hashName: HashName, data: Uint8Array, signature: Uint8Array): boolean {
  const n = bytesToBigInt(key.n);
  const s = bytesToBigInt(signature);
  if (s >= n) return false;
  const block = bigIntToBytes(pow(s, bytesToBigInt(key.e), n), signature.length);
  return equalBytes(block, encode(hashName, data, signature.length));
}

/** EMSA-PKCS1-v1_5, RFC 8017 §9.2. The smallest modulus that we accept has room for the longest digest. */
function encode(hashName: HashName, data: Uint8Array, length: number): Uint8Array {
  const der = (tag: number, ...contents: number[]) => [tag, contents.length, ...contents];
  const algorithm = der(Tag.sequence, ...der(Tag.objectIdentifier, ...hashIdentifiers[hashName]), ...der(Tag.null));
  const digestInfo = der(Tag.sequence, ...algorithm, ...der(Tag.octetString, ...hash(hashName, data)));
  const padding = new Uint8Array(length - digestInfo.length - 3).fill(0xff);
  return concatBytes([Uint8Array.of(0, 1), padding, Uint8Array.of(0, ...digestInfo)]);
}

/**
 * RSASP1 by the Chinese remainder theorem, RFC 8017 §5.2.1. The time that BigInt takes depends on its operands, so
 * the base and both exponents are masked afresh for each signature.
 */
function blindedRoot({ n, e, p, q, dp, dq, iqmp }: RsaNumbers, message: bigint): bigint {
  const { mask, unmask } = randomUnit(n);
  const masked = (message * pow(mask, e, n)) % n;
  const root = (prime: bigint, exponent: bigint) =>
    pow(masked % prime, exponent + randomBelow(1n << 64n) * (prime - 1n), prime);
  const rootP = root(p, dp);
  const rootQ = root(q, dq);
  return ((rootQ + q * mod((rootP - rootQ) * iqmp, p)) * unmask) % n;
}

function randomUnit(n: bigint): { mask: bigint; unmask: bigint } {
  for (;;) {
    const mask = randomBelow(n);
    try {
      return { mask, unmask: invert(mask, n) };
    } catch {
      // The mask shares a factor with n, which takes a key with a small factor to happen.
    }
  }
}
