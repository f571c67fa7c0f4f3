import { hmac as nobleHmac } from '@noble/hashes/hmac.js';
import { md5, sha1 } from '@noble/hashes/legacy.js';
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import type { HashName } from '../provider.ts';

const hashes = { md5, sha1, sha256, sha384, sha512 };

export function hash(name: HashName, data: Uint8Array): Uint8Array {
  return hashes[name](data);
}

export function hmac(name: HashName, key: Uint8Array): (...parts: Uint8Array[]) => Uint8Array {
  const keyed = nobleHmac.create(hashes[name], key);
  return (...parts) => {
    const mac = keyed.clone();
    for (const part of parts) mac.update(part);
    return mac.digest();
  };
}
