/** A message's fields, one to a line. */
import { printable, toHex } from '@hawser/wire';
import type { Field } from '../findings.ts';

const WIDTH = 100;
const MAX_TEXT = 400;
const MAX_HEX = 32;
const MAX_ITEMS = 100;
/** Control characters other than those that a keyboard or a terminal session sends. */
// eslint-disable-next-line no-control-regex
const BINARY = /[\x00-\x02\x05\x06\x0b\x0c\x0e-\x1a\x1c-\x1f\ufffd]/;

export const HIDDEN = '(hidden; --show-secrets prints it)';

export function fieldLines(fields: readonly Field[], indent: string): string[] {
  const shown = fields.slice(0, MAX_ITEMS);
  const width = Math.max(0, ...shown.map(({ name }) => printable(name).length)) + 2;
  const lines = shown.flatMap(({ name, value, hidden, fields: parts }) => {
    const label = indent + printable(name).padEnd(width);
    if (hidden) return [label + HIDDEN];
    if (parts?.length) return [label.trimEnd(), ...fieldLines(parts, `${indent}  `)];
    if (value === undefined) return [`${label}(none)`];
    if (typeof value === 'string') return [label + quoted(value)];
    if (value instanceof Uint8Array) return [label + bytesText(value)];
    if (typeof value === 'object') return nameLines(label, value);
    return [label + (typeof value === 'bigint' ? bigNumber(value) : String(value))];
  });
  return fields.length > MAX_ITEMS ? [...lines, `${indent}… (${fields.length} in all)`] : lines;
}

/** Names after a label, wrapped beneath the first of them. */
export function nameLines(label: string, names: readonly string[]): string[] {
  const words = names.slice(0, MAX_ITEMS).map((name) => printable(name));
  if (names.length > MAX_ITEMS) words.push(`… (${names.length} in all)`);
  const lines: string[] = [];
  let line = label + (words[0] ?? '(none)');
  for (const word of words.slice(1)) {
    if (line.length + word.length + 3 <= WIDTH) {
      line += `, ${word}`;
    } else {
      lines.push(`${line},`);
      line = ' '.repeat(label.length) + word;
    }
  }
  return [...lines, line];
}

export function quoted(text: string): string {
  const escaped = text
    .slice(0, MAX_TEXT)
    .replace(/["\\]/g, '\\$&')
    .replaceAll('\r', '\\r')
    .replaceAll('\n', '\\n')
    .replaceAll('\t', '\\t');
  return `"${printable(escaped, { maxLength: Infinity })}"${text.length > MAX_TEXT ? '…' : ''}`;
}

export function byteCount(count: number): string {
  return count === 1 ? '1 byte' : `${count} bytes`;
}

export function shortHex(bytes: Uint8Array): string {
  return `${toHex(bytes.subarray(0, MAX_HEX))}${bytes.length > MAX_HEX ? '…' : ''} (${byteCount(bytes.length)})`;
}

function bytesText(bytes: Uint8Array): string {
  const isCut = bytes.length > MAX_TEXT;
  // As part of a stream, a character that the cut splits is not taken for binary data.
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes.subarray(0, MAX_TEXT), { stream: isCut });
  if (BINARY.test(text)) return shortHex(bytes);
  return isCut ? `${quoted(text)}… (${byteCount(bytes.length)})` : quoted(text);
}

function bigNumber(value: bigint): string {
  const digits = value.toString(16);
  if (digits.length <= 16) return String(value);
  const sign = value < 0n ? '-' : '';
  const magnitude = digits.slice(sign.length);
  return `${sign}0x${magnitude.slice(0, 2 * MAX_HEX)}${magnitude.length > 2 * MAX_HEX ? '…' : ''}`;
}
