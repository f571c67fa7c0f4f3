/** The hmac-key of draft-ietf-netconf-reverse-ssh-00 §7. */
import type { HashName } from '@hawser/crypto';
import { encodeUtf8, printable, SshError } from '@hawser/wire';

/** Text counts as its UTF-8 bytes. */
export type HmacSecret = string | Uint8Array;

export const HASH_BYTES: Record<HashName, number> = { md5: 16, sha1: 20, sha256: 32, sha384: 48, sha512: 64 };

export function isSecret(value: unknown): value is HmacSecret {
  return typeof value === 'string' || value instanceof Uint8Array;
}

export function secretBytes(secret: HmacSecret): Uint8Array {
  return typeof secret === 'string' ? encodeUtf8(secret) : new Uint8Array(secret);
}

/** The draft says SHOULD NOT. We refuse, since the HMAC travels in the clear and guesses can be tried offline. */
export function strongSecret(serverId: string, secret: unknown, needed: number): Uint8Array {
  const bytes = isSecret(secret) ? secretBytes(secret) : undefined;
  if (bytes && bytes.length >= needed) return bytes;
  const message =
    `The secret of "${printable(serverId)}" must be text or bytes, and at least as long as the hash: ${needed} bytes. ` +
    'Make one with: openssl rand -hex 32';
  throw new SshError('INVALID_ARGUMENT', message);
}
