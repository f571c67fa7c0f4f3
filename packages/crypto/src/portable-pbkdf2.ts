import { sha1 } from '@noble/hashes/legacy.js';
import { pbkdf2Async } from '@noble/hashes/pbkdf2.js';
import { sha224, sha256, sha384, sha512, sha512_224, sha512_256 } from '@noble/hashes/sha2.js';

const hashes = { sha1, sha224, sha256, sha384, sha512, sha512_224, sha512_256 };

export function portablePbkdf2(
  hash: keyof typeof hashes,
  passphrase: Uint8Array,
  salt: Uint8Array,
  iterations: number,
  length: number,
): Promise<Uint8Array> {
  return pbkdf2Async(hashes[hash], passphrase, salt, { c: iterations, dkLen: length });
}
