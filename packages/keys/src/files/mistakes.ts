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

export function cutShort(wanted: 'private key' | 'public key'): SshError {
  const message = `The ${wanted} is cut short: its END line is missing. In a variable, put all of it in quotes.`;
  return new SshError('INVALID_KEY', message);
}
