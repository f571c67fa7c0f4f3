import { SshError } from '@hawser/wire';
import type { PublicKey } from '../public-key.ts';
import { decodeBody, findArmor, undoEscapes, type Armor } from './armor.ts';
import { readAsn1PublicKey } from './asn1-public-keys.ts';
import { isDer } from './der.ts';
import { holdsKey, readKeyLine } from './key-line.ts';
import { isBlankOrComment } from './lines.ts';
import { checkKeyText, cutShort, looksLikePath, pathGiven } from './mistakes.ts';
import { kindOfDer } from './pem-format.ts';
import { isPuttyKey } from './ppk-format.ts';
import { readRfc4716, RFC4716_LABEL } from './rfc4716-format.ts';
import { decodeTextFile } from './text-file.ts';

/** Reads a file with one public key: OpenSSH's `type base64 comment`, RFC 4716, or SPKI or PKCS#1 in PEM or DER. */
export function parsePublicKey(file: string | Uint8Array): PublicKey {
  const text = withoutQuotes(decodeTextFile(file).trim());
  checkKeyText(text, 'public key');
  if (typeof file !== 'string' && isDer(file)) return readDer(file);
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !isBlankOrComment(line));

  // The comment of a one-line key may look like armor, and a header inside armor like a one-line key.
  const keys = lines.filter(holdsKey);
  const armored = keys.length === 0 || /^[-–—]/.test(lines[0] ?? '');
  const blocks = armored ? findArmor(lines.length === 1 ? undoEscapes(text) : text).filter(holdsPublicKey) : [];
  const count = blocks.length > 0 ? blocks.length : keys.length;
  if (count > 1) {
    const message = `Expected one public key, but there are ${count}. For a list, use parseAuthorizedKeys.`;
    throw new SshError('INVALID_KEY', message);
  }
  if (blocks[0]) return unarmor(blocks[0]);
  if (count === 0) refuseMistakes(text);
  return readKeyLine(keys[0] ?? '');
}

/** A .env file's quotes, which some loaders leave in the value. */
function withoutQuotes(text: string): string {
  return /^(["']).*\1$/s.test(text) ? text.slice(1, -1).trim() : text;
}

function holdsPublicKey({ label }: Armor): boolean {
  return label.endsWith('PUBLIC KEY');
}

function unarmor({ label, body }: Armor): PublicKey {
  if (body === undefined) throw cutShort('public key');
  return label === RFC4716_LABEL ? readRfc4716(body) : readDer(decodeBody(undoEscapes(body)));
}

function readDer(der: Uint8Array): PublicKey {
  const kind = kindOfDer(der);
  if (kind === 'public') return readAsn1PublicKey(der);
  throw kind === 'certificate' ? certificateGiven() : privateKeyGiven();
}

function refuseMistakes(text: string): void {
  const labels = findArmor(text).map(({ label }) => label);
  if (isPuttyKey(text) || labels.some((label) => label.endsWith('PRIVATE KEY'))) throw privateKeyGiven();
  if (labels.includes('CERTIFICATE')) throw certificateGiven();
  if (text.startsWith('SHA256:')) {
    throw new SshError('INVALID_KEY', "This is a fingerprint, not a public key. Use the line in the key's .pub file.");
  }
  if (looksLikePath(text)) throw pathGiven('public key');
}

function privateKeyGiven(): SshError {
  const message =
    'This is a private key, not a public key. Use its .pub file, or print that with: ssh-keygen -y -f FILE';
  return new SshError('INVALID_KEY', message);
}

function certificateGiven(): SshError {
  const message =
    'This is an X.509 certificate, not a public key. Print its key with: openssl x509 -in FILE -pubkey -noout';
  return new SshError('INVALID_KEY', message);
}
