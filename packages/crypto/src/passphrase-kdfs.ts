/**
 * The key derivations of PKCS#8 and PPK files. Few programs meet one, so each is loaded on first use. All let the event
 * loop run. None limits its own cost: a caller that reads the parameters from a file must.
 */
import type { HashName } from './provider.ts';

export type Pbkdf2Hash = Exclude<HashName, 'md5'> | 'sha224' | 'sha512_224' | 'sha512_256';

/** The most that noble can be told to allow. */
const ANY_MEMORY = 2 ** 32 - 1;

/** RFC 8018 §5.2 */
export async function pbkdf2(
  passphrase: Uint8Array,
  salt: Uint8Array,
  { hash, iterations }: { hash: Pbkdf2Hash; iterations: number },
  length: number,
): Promise<Uint8Array> {
  // WebCrypto is several times faster, and has a thread of its own. Pages served without TLS lack it.
  if ('subtle' in crypto && /^sha(?:1|256|384|512)$/.test(hash)) {
    const key = await crypto.subtle.importKey('raw', new Uint8Array(passphrase), 'PBKDF2', false, ['deriveBits']);
    const algorithm = { name: 'PBKDF2', hash: `SHA-${hash.slice(3)}`, salt: new Uint8Array(salt), iterations };
    return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, 8 * length));
  }
  const { portablePbkdf2 } = await import('./portable-pbkdf2.ts');
  return portablePbkdf2(hash, passphrase, salt, iterations, length);
}

/** RFC 7914 */
export async function scrypt(
  passphrase: Uint8Array,
  salt: Uint8Array,
  { N, r, p }: { N: number; r: number; p: number },
  length: number,
): Promise<Uint8Array> {
  const { scryptAsync } = await import('@noble/hashes/scrypt.js');
  return scryptAsync(passphrase, salt, { N, r, p, dkLen: length, maxmem: ANY_MEMORY });
}

/** RFC 9106. `memory` is in KiB. */
export async function argon2(
  passphrase: Uint8Array,
  salt: Uint8Array,
  { variant, memory, passes, lanes }: { variant: 'd' | 'i' | 'id'; memory: number; passes: number; lanes: number },
  length: number,
): Promise<Uint8Array> {
  const derive = (await import('@noble/hashes/argon2.js'))[`argon2${variant}Async`];
  return derive(passphrase, salt, { m: memory, t: passes, p: lanes, dkLen: length, maxmem: ANY_MEMORY });
}
