/** The key derivations of PKCS#8 files from before PBES2. Each hashes its own output over and over. */
import { concatBytes } from '@hawser/wire';
import { nextTurn } from './next-turn.ts';
import type { CryptoProvider, HashName } from './provider.ts';

type Hasher = Pick<CryptoProvider, 'hash'>;

const HASHES_PER_TURN = 4096;
/** Of SHA-1, in bytes. */
const BLOCK_LENGTH = 64;

/** RFC 8018 §5.1. The result is as long as the hash. */
export function pbkdf1(
  passphrase: Uint8Array,
  salt: Uint8Array,
  { hash, iterations }: { hash: HashName; iterations: number },
  crypto: Hasher,
): Promise<Uint8Array> {
  return hashRepeatedly(hash, concatBytes([passphrase, salt]), iterations, crypto);
}

/** RFC 7292 Appendix B, with SHA-1. The passphrase is UTF-8. */
export async function pkcs12Kdf(
  passphrase: Uint8Array,
  salt: Uint8Array,
  { purpose, iterations }: { purpose: 'key' | 'iv'; iterations: number },
  length: number,
  crypto: Hasher,
): Promise<Uint8Array> {
  const diversifier = new Uint8Array(BLOCK_LENGTH).fill(purpose === 'key' ? 1 : 2);
  const input = concatBytes([repeatToWholeBlocks(salt), repeatToWholeBlocks(bmpString(passphrase))]);
  let output: Uint8Array = new Uint8Array();
  while (output.length < length) {
    const digest = await hashRepeatedly('sha1', concatBytes([diversifier, input]), iterations, crypto);
    output = concatBytes([output, digest]);
    // Step 6C: each block of the input, as a number, grows by the repeated digest and one.
    const addend = repeatToWholeBlocks(digest);
    for (let start = 0; start < input.length; start += BLOCK_LENGTH) {
      for (let i = BLOCK_LENGTH - 1, carry = 1; i >= 0; i--, carry >>= 8) {
        carry += (input[start + i] ?? 0) + (addend[i] ?? 0);
        input[start + i] = carry;
      }
    }
  }
  return output.subarray(0, length);
}

async function hashRepeatedly(hash: HashName, input: Uint8Array, times: number, crypto: Hasher): Promise<Uint8Array> {
  let digest = crypto.hash(hash, input);
  for (let done = 1; done < times; done++) {
    if (done % HASHES_PER_TURN === 0) await nextTurn();
    digest = crypto.hash(hash, digest);
  }
  return digest;
}

/** Appendix B.1: big-endian UTF-16, ending in a zero. As in OpenSSL, bytes that are not UTF-8 count as Latin-1. */
function bmpString(passphrase: Uint8Array): Uint8Array {
  const text = new TextDecoder().decode(passphrase);
  const units = text.includes('\uFFFD') ? [...passphrase] : text.split('').map((unit) => unit.charCodeAt(0));
  return Uint8Array.from([...units, 0].flatMap((unit) => [unit >> 8, unit & 0xff]));
}

function repeatToWholeBlocks(bytes: Uint8Array): Uint8Array {
  const length = BLOCK_LENGTH * Math.ceil(bytes.length / BLOCK_LENGTH);
  return Uint8Array.from({ length }, (_, i) => bytes[i % bytes.length] ?? 0);
}
