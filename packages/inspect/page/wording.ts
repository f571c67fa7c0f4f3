/** The short texts that stand for entries and values. */
import { printable, toHex } from '@hawser/wire';
import type { FieldRecord, Layer, ProblemRecord } from '../src/html/page-data.ts';
import { bytesOf, type Entry, type Message } from './entries.ts';

export const LAYERS: Readonly<Record<Layer, string>> = {
  transport: 'Transport',
  'key-exchange': 'Key exchange',
  userauth: 'Login',
  connection: 'Channels',
};

const PROBLEMS: Readonly<Record<ProblemRecord['kind'], string>> = {
  'no-key': 'No key',
  'wrong-key': 'Wrong key',
  cut: 'Capture cut',
  malformed: 'Malformed',
  unsupported: 'Not supported',
  unchecked: 'MACs not checked',
  'key-log': 'Key log',
  'page-full': 'Page full',
};

const ENDINGS = { fin: 'Closed', reset: 'Reset', 'capture-ended': 'Capture ends' };

/** The fields that say most in the little room on an arrow. */
const TELLING = new Set(
  'softwareversion service username method methods message description name channelType command term host port path variable signal status data'.split(
    ' ',
  ),
);

const digits = new Intl.NumberFormat('en');

export const counted = (count: number, noun: string) => `${digits.format(count)} ${noun}${count === 1 ? '' : 's'}`;

export function timeText(milliseconds: number): string {
  return milliseconds < 1000 ? `${milliseconds.toFixed(1)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function titleOf(entry: Entry): string {
  switch (entry.type) {
    case 'message':
      return entry.kind.name;
    case 'connection':
      return `Connection ${entry.connection ?? ''}`;
    case 'negotiation':
      return 'Negotiation';
    case 'keys':
      return entry.exchange === 1 ? 'Keys derived' : 'New keys derived';
    case 'problem':
      return PROBLEMS[entry.kind];
    case 'end':
      return ENDINGS[entry.how];
  }
}

export function summaryOf(entry: Entry): string {
  switch (entry.type) {
    case 'message':
      return printable(messageSummary(entry), { maxLength: 120 });
    case 'connection':
      return entry.dialler === 'server' ? 'call home' : '';
    case 'negotiation':
      return entry.rows[0]?.chosen ?? 'nothing in common';
    case 'keys':
      return 'H, and keys A to F';
    case 'problem':
      return entry.text;
    case 'end':
      return '';
  }
}

function messageSummary({ kind, fields, payload }: Message): string {
  if (kind.name === 'IGNORE') return '';
  const bytes = bytesOf(payload);
  return fields
    .flatMap((field) => {
      const [name, type, , , value] = field;
      if (name === 'bytesToAdd' && typeof value === 'string') return `+${value}`;
      if (name === 'signature') return kind.layer === 'userauth' ? 'signed' : [];
      if (!TELLING.has(name) || (name === 'service' && kind.layer === 'userauth')) return [];
      if (typeof value === 'number') return textIn(field, bytes) || counted(value, 'byte');
      if (typeof value !== 'string' || value === '') return [];
      return type === 'name-list' ? value.replaceAll('\n', ', ') : value;
    })
    .join(' · ')
    .replaceAll('\n', '↵');
}

/** As many of a field's raw bytes as the page kept. */
export function rawBytes([, , offset, length, value]: FieldRecord, payload: Uint8Array): Uint8Array {
  return payload.subarray(offset + length - (typeof value === 'number' ? value : 0), offset + length);
}

/** A field's raw bytes as printable text, if they read as text. */
export function textIn(field: FieldRecord, payload: Uint8Array): string | undefined {
  const bytes = rawBytes(field, payload);
  // A character can be divided at either end. Streaming holds back one at the end.
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes, { stream: true });
  if (!/^\ufffd{0,3}[^\ufffd]+$/.test(text) || (text.startsWith('\ufffd') && text.length < 16) || bytes.includes(0))
    return undefined;
  return printable(text, { multiline: true });
}

export const spacedHex = (bytes: Uint8Array) => toHex(bytes).replace(/.{8}(?!$)/g, '$& ');
