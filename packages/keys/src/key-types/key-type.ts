import type { CryptoProvider, Sign } from '@hawser/crypto';
import { SshError, type Reader } from '@hawser/wire';

/** What differs from one type of key to the next. */
export interface KeyType {
  readonly name: string;
  /** Checks a public key blob. The result's blob is the key's one proper encoding, in memory of its own. */
  readPublic(blob: Uint8Array): { blob: Uint8Array; bits: number };
  /** Reads the fields that follow the type's name (RFC 9987 §5.2), and checks that they belong together. */
  readPrivate(reader: Reader, crypto: CryptoProvider): KeyPair;
}

/** The secret is held in closures, where no inspector or serialiser looks. */
export interface KeyPair {
  readonly publicBlob: Uint8Array;
  /** What `readPrivate` reads. */
  encodePrivate(): Uint8Array;
  /** Makes the bytes that follow the algorithm's name in a signature. Undefined if the key has no such algorithm. */
  signer(algorithm: string, crypto: CryptoProvider): Sign | undefined;
}

export function invalidKey(problem: string): SshError {
  return new SshError('INVALID_KEY', `The key is damaged: ${problem}.`);
}

export function mismatchedHalves(): SshError {
  return invalidKey('its private and public halves do not match');
}

/** Restores the leading zeros that an mpint drops. Undefined if the number is too wide. */
export function padToWidth(number: Uint8Array, width: number): Uint8Array | undefined {
  if (number.length > width) return undefined;
  const padded = new Uint8Array(width);
  padded.set(number, width - number.length);
  return padded;
}
