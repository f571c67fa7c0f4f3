/** The public key file of RFC 4716. */
import { encodeUtf8, printable } from '@hawser/wire';
import { PublicKey } from '../public-key.ts';
import { decodeBody, wrapBase64 } from './armor.ts';

export const RFC4716_LABEL = 'SSH2 PUBLIC KEY';

/** §3 allows 72 bytes to a line. One is kept for the backslash that continues it. */
const MAX_PIECE_BYTES = 71;
/** §3.3 allows 1024 bytes to a header's value. Two are kept for the quotes. */
const MAX_COMMENT_BYTES = 1022;

/** `body` is what lies between the BEGIN and END lines. */
export function readRfc4716(body: string): PublicKey {
  // Where line breaks became spaces, the closing quote shows where the headers end.
  const restored = body.trim().includes('\n') ? body : body.replace(/" ?(?=AAAA)/, '"\n');
  let comment = '';
  let base64 = '';
  let continued = '';
  for (const physical of restored.split('\n')) {
    const end = physical.trimEnd();
    if (end === '') continue;
    if (end.endsWith('\\')) {
      continued += end.slice(0, -1);
      continue;
    }
    const line = (continued + end).trim();
    continued = '';
    // §3.3: a line without a colon is no header, and headers that we do not know are passed over.
    if (!line.includes(':')) base64 += line;
    else if (/^comment:/i.test(line))
      comment = line
        .slice('comment:'.length)
        .trim()
        .replace(/^"(.*)"$/s, '$1');
  }
  return PublicKey.fromBlob(decodeBody(base64), comment);
}

export function writeRfc4716({ blob, comment }: PublicKey): string {
  const header = comment === '' ? '' : commentHeader(printable(comment, { maxLength: Infinity }));
  return `---- BEGIN ${RFC4716_LABEL} ----\n${header}${wrapBase64(blob, 70)}---- END ${RFC4716_LABEL} ----\n`;
}

/** §3.3.2 */
function commentHeader(comment: string): string {
  const lines: string[] = [];
  let line = 'Comment: "';
  for (const character of `${cutToBytes(comment, MAX_COMMENT_BYTES)}"`) {
    const longer = line + character;
    // ssh-keygen would take a continuation with one of these in it for a header, or for the END line.
    if (encodeUtf8(longer).length > MAX_PIECE_BYTES || /(?:: | END |^----)$/.test(longer)) {
      lines.push(line);
      line = character;
    } else line = longer;
  }
  return `${[...lines, line].join('\\\n')}\n`;
}

/** Never in the middle of a character. */
function cutToBytes(text: string, length: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(length)).read);
}
