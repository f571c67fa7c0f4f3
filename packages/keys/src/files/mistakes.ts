/** What people hand over in place of a key. Errors never quote it: it may be a secret after all. */
import { SshError } from '@hawser/wire';

/** A 16384-bit RSA key takes 13 KB. */
const MAX_KEY_FILE_LENGTH = 1024 * 1024;

export function checkKeyText(text: string, wanted: 'private key' | 'public key'): void {
  if (text === '')
    throw new SshError('INVALID_KEY', `The ${wanted} is empty. Check the file or variable that holds it.`);
  if (text.length > MAX_KEY_FILE_LENGTH) throw new SshError('INVALID_KEY', `This is far too large to be a ${wanted}.`);
}

export function looksLikePath(text: string): boolean {
  if (text.length > 1024 || text.includes('\n')) return false;
  const rooted = /^["']?(?:[/\\~$%]|\.\.?[/\\]|[a-z]:[/\\]|file:)/i;
  const keyFileName = /(?:^|[/\\])id_[\w.-]+$|[_.](?:key|pem|pub|ppk|rsa|ecdsa|ed25519)$/i;
  const relative = /^[\w.-]{1,40}(?:[/\\][\w.-]{1,40}){1,4}$/;
  return rooted.test(text) || keyFileName.test(text) || relative.test(text);
}

export function pathGiven(wanted: 'private key' | 'public key'): SshError {
  return new SshError('INVALID_KEY', `This looks like a path, not a ${wanted}. Read the file, and pass its contents.`);
}

export function isPuttyKey(text: string): boolean {
  return text.includes('PuTTY-User-Key-File-');
}

/** A DER SEQUENCE whose length is that of the file. */
export function isDer(bytes: Uint8Array): boolean {
  const [tag, first = 0, second = 0, third = 0] = bytes;
  if (tag !== 0x30) return false;
  if (first === 0x82) return bytes.length === 4 + second * 256 + third;
  return first === 0x81 ? bytes.length === 3 + second : bytes.length === 2 + first;
}
