/** Base64 between BEGIN and END lines (RFC 7468), read so that it survives environment variables and secret stores. */
import { decodeBase64, encodeBase64 } from '../base64.ts';
import { invalidKey } from '../key-types/key-type.ts';

export interface Armor {
  /** Such as 'OPENSSH PRIVATE KEY'. */
  readonly label: string;
  /** What lies between the two lines. Undefined if the END line is missing. */
  readonly body: string | undefined;
}

// Word processors turn runs of hyphens into dashes, and RFC 4716 puts a space inside them.
const BEGIN = /[-–—] ?BEGIN\s([A-Z\d\s]{1,64})[-–—]+/g;
const END = /(?<![-–—])[-–—]+ ?END\s/;

export function writeArmor(label: string, bytes: Uint8Array, lineLength = 64): string {
  return `-----BEGIN ${label}-----\n${wrapBase64(bytes, lineLength)}-----END ${label}-----\n`;
}

export function wrapBase64(bytes: Uint8Array, lineLength: number): string {
  const base64 = encodeBase64(bytes);
  let lines = '';
  for (let at = 0; at < base64.length; at += lineLength) lines += `${base64.slice(at, at + lineLength)}\n`;
  return lines;
}

export function decodeBody(body: string): Uint8Array {
  const bytes = decodeBase64(body.replace(/\s/g, ''));
  if (!bytes) throw invalidKey('part of it is missing, or it holds a character that is not base64');
  return bytes;
}

/** For the values of headers. Undefined unless `text` is whole bytes in hexadecimal. */
export function decodeHex(text: string): Uint8Array | undefined {
  if (text.length % 2 !== 0 || /[^\da-f]/i.test(text)) return undefined;
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

/** Every block in `text`, whatever surrounds it and whatever became of its line breaks. */
export function findArmor(text: string): Armor[] {
  const begins = [...text.matchAll(BEGIN)];
  return begins.map((begin, index) => {
    const following = text.slice(begin.index + begin[0].length, begins[index + 1]?.index);
    const end = following.search(END);
    const label = (begin[1] ?? '').trim().replace(/\s+/g, ' ');
    return { label, body: end < 0 ? undefined : following.slice(0, end) };
  });
}

/** Undoes the escapes of JSON, shells and URLs. Armor has no backslash or percent sign of its own to be mistaken. */
export function undoEscapes(text: string): string {
  return text
    .replace(/\\+(u00[\da-fA-F]{2}|[nrt])?/g, (_, escape: string | undefined) => {
      if (escape === undefined) return '';
      return escape.length === 1 ? '\n' : fromHex(escape.slice(1));
    })
    .replace(/%([\da-fA-F]{2})/g, (_, hex: string) => fromHex(hex));
}

function fromHex(hex: string): string {
  return String.fromCharCode(parseInt(hex, 16));
}
