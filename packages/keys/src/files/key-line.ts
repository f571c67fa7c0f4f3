/** `type base64 comment`: a public key as .pub files, known_hosts and authorized_keys all write it. */
import { SshError } from '@hawser/wire';
import { decodeBase64 } from '../base64.ts';
import { invalidKey } from '../key-types/key-type.ts';
import { PublicKey } from '../public-key.ts';

/** A blob starts with the length of a short name, so its base64 starts with AAAA. */
export function startsWithKey(line: string): boolean {
  return /^[^\s"]+\s+AAAA/.test(line);
}

/** Whether there is a key anywhere in `text`, behind options or host names too. */
export function holdsKey(text: string): boolean {
  return /\S[^\S\n]+AAAA/.test(text);
}

export function readKeyLine(line: string): PublicKey {
  if (!startsWithKey(line)) {
    throw new SshError('INVALID_KEY', 'Expected a public key on one line, such as: ssh-ed25519 AAAAC3Nza… comment');
  }
  const [type, afterType] = splitField(line);
  const [base64, comment] = splitField(afterType);
  const blob = decodeBase64(base64);
  if (!blob) throw invalidKey('it is cut short, or holds a character that is not base64');
  const key = PublicKey.fromBlob(blob, comment);
  if (key.type !== type) throw invalidKey(`it is of type ${key.type}, but the word before it says otherwise`);
  return key;
}

/** The first word of a trimmed line, and what follows it. */
export function splitField(line: string): [field: string, remainder: string] {
  const end = line.search(/\s/);
  return end < 0 ? [line, ''] : [line.slice(0, end), line.slice(end).trimStart()];
}
