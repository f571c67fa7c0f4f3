import { SshError } from '@hawser/wire';

/**
 * The text of a file as editors and shells save it: UTF-8 or UTF-16, with or without a byte order mark, with any
 * system's line ends. The result has line feeds alone. Bytes that cannot be decoded become U+FFFD.
 */
export function decodeTextFile(file: string | Uint8Array): string {
  checkContents(file);
  const text = typeof file === 'string' ? repairUtf16(file) : new TextDecoder(encodingOf(file)).decode(file);
  // Among line feeds a lone carriage return ends no line. If it did, a key's comment could smuggle in a second key.
  const lines = text.includes('\n') ? text.split('\n').map(withoutCarriageReturns) : text.split('\r');
  // Files that were joined keep a byte order mark each.
  return lines.map((line) => line.replace(/^\uFEFF+/, '')).join('\n');
}

function checkContents(file: unknown): void {
  if (typeof file === 'string' || file instanceof Uint8Array) return;
  const given = file instanceof Promise ? 'a promise' : file === null ? 'null' : typeof file;
  throw new SshError('INVALID_ARGUMENT', `Expected the contents of a file as a string or a Uint8Array, not ${given}.`);
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark: these files start with ASCII, and UTF-8 text has no zero byte.
  if (first === 0) return 'utf-16be';
  return second === 0 ? 'utf-16le' : 'utf-8';
}

/** A UTF-16 file that the caller read as UTF-8. Its ASCII is intact, with a zero beside each character. */
function repairUtf16(text: string): string {
  const unmarked = text.startsWith('\uFFFD\uFFFD') ? text.slice(2) : text;
  if (!unmarked.slice(0, 2).includes('\0')) return text;
  const lowByte = unmarked.startsWith('\0') ? 1 : 0;
  let repaired = '';
  for (let at = 0; at + 1 < unmarked.length; at += 2) {
    repaired += unmarked[at + 1 - lowByte] === '\0' ? unmarked.charAt(at + lowByte) : '\uFFFD';
  }
  return repaired;
}

function withoutCarriageReturns(line: string): string {
  let end = line.length;
  while (line[end - 1] === '\r') end--;
  return line.slice(0, end);
}
