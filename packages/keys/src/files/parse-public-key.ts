import { SshError } from '@hawser/wire';
import type { PublicKey } from '../public-key.ts';
import { findArmor } from './armor.ts';
import { holdsKey, readKeyLine } from './key-line.ts';
import { isBlankOrComment } from './lines.ts';
import { checkKeyText, isPuttyKey, looksLikePath, pathGiven } from './mistakes.ts';
import { decodeTextFile } from './text-file.ts';

/** Reads the contents of a .pub file: one key, as `type base64 comment`. */
export function parsePublicKey(file: string | Uint8Array): PublicKey {
  const text = withoutQuotes(decodeTextFile(file).trim());
  checkKeyText(text, 'public key');
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !isBlankOrComment(line));

  const keys = lines.filter(holdsKey);
  if (keys.length > 1) {
    const message = `Expected one public key, but there are ${keys.length}. For a list, use parseAuthorizedKeys.`;
    throw new SshError('INVALID_KEY', message);
  }
  if (keys.length === 0) refuseMistakes(text);
  return readKeyLine(keys[0] ?? '');
}

/** A .env file's quotes, which some loaders leave in the value. */
function withoutQuotes(text: string): string {
  return /^(["']).*\1$/s.test(text) ? text.slice(1, -1).trim() : text;
}

function refuseMistakes(text: string): void {
  const labels = findArmor(text).map(({ label }) => label);
  if (isPuttyKey(text) || labels.some((label) => label.endsWith('PRIVATE KEY'))) {
    const message =
      'This is a private key, not a public key. Use its .pub file, or print that with: ssh-keygen -y -f FILE';
    throw new SshError('INVALID_KEY', message);
  }
  if (labels.includes('SSH2 PUBLIC KEY')) throw unsupported('RFC4716');
  if (labels.includes('PUBLIC KEY')) throw unsupported('PKCS8');
  if (labels.includes('RSA PUBLIC KEY')) throw unsupported('PEM');
  if (text.startsWith('SHA256:')) {
    throw new SshError('INVALID_KEY', "This is a fingerprint, not a public key. Use the line in the key's .pub file.");
  }
  if (looksLikePath(text)) throw pathGiven('public key');
}

/** `format` as ssh-keygen names it. */
function unsupported(format: string): SshError {
  const message =
    `The public key is in ${format} format, and only OpenSSH's one-line form is supported. ` +
    `Convert it with: ssh-keygen -i -m ${format} -f FILE`;
  return new SshError('UNSUPPORTED_KEY', message);
}
