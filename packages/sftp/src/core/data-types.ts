/** The fields that SFTP adds to those of RFC 4251. Sections are those of draft-ietf-secsh-filexfer-02. */
import { concatBytes, encodeUtf8, SshError, type Field } from '@hawser/wire';

const TWO_TO_32 = 2 ** 32;

/** A uint64 as a number: exact up to 2^53, which is eight pebibytes. */
export const quantity: Field<number> = {
  type: 'uint64',
  read: (reader) => reader.uint32() * TWO_TO_32 + reader.uint32(),
  write(writer, value) {
    if (!Number.isInteger(value) || value < 0) {
      throw new SshError('INVALID_ARGUMENT', 'A size or a position must be a whole number, at least 0.');
    }
    writer.uint32(Math.min(Math.floor(value / TWO_TO_32), TWO_TO_32 - 1)).uint32(value % TWO_TO_32);
  },
};

/** §6.2 gives names no encoding. */
export const fileName: Field<string> = {
  type: 'string',
  read: (reader) => decodeName(reader.string()),
  write: (writer, value) => writer.string(encodeName(value)),
};

const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
/** A byte that is not part of a UTF-8 character stands as this plus its value: a lone surrogate, as in Python. */
const ESCAPE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** UTF-8, but nothing is lost: a name in any other encoding can be listed and then opened. */
export function decodeName(bytes: Uint8Array): string {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    let name = '';
    for (let at = 0; at < bytes.length;) {
      const length = characterLength(bytes, at);
      if (length > 0) name += strictUtf8.decode(bytes.subarray(at, at + length));
      else name += String.fromCharCode(ESCAPE + (bytes[at] ?? 0));
      at += length || 1;
    }
    return name;
  }
}

export function encodeName(name: string): Uint8Array {
  if (!ESCAPED_BYTE.test(name)) return encodeUtf8(name);
  const parts = name.split(ESCAPED_BYTE);
  return concatBytes(parts.map((part, at) => (at % 2 ? Uint8Array.of(part.charCodeAt(0) - ESCAPE) : encodeUtf8(part))));
}

/** 0 unless a well-formed character starts here (RFC 3629 §4). */
function characterLength(bytes: Uint8Array, at: number): number {
  const [first = 0, second = 0] = bytes.subarray(at, at + 2);
  if (first < 0x80) return 1;
  if (first < 0xc2 || first > 0xf4) return 0;
  const least = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  const most = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  if (second < least || second > most) return 0;
  const length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  for (let next = 2; next < length; next++) if (((bytes[at + next] ?? 0) & 0xc0) !== 0x80) return 0;
  return length;
}
