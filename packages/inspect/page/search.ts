import type { BytesRecord, FieldRecord } from '../src/html/page-data.ts';
import { bytesOf, type Entry } from './entries.ts';
import { summaryOf, titleOf } from './wording.ts';

const utf8 = new TextDecoder();
const texts = new Map<Entry, string>();

/** A test for entries that hold every word of the query, in any case, in their name, fields or bytes. */
export function matcher(query: string): (entry: Entry) => boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (entry) => words.every((word) => textOf(entry).includes(word));
}

function textOf(entry: Entry): string {
  let text = texts.get(entry);
  if (text === undefined) {
    const rest =
      entry.type === 'message' ? `${fieldsText(entry.fields)} ${payloadText(entry.payload)}` : summaryOf(entry);
    text = `${titleOf(entry)} ${rest}`.toLowerCase();
    texts.set(entry, text);
  }
  return text;
}

function payloadText(payload: BytesRecord): string {
  const binary = atob(payload[1]);
  return /[\x80-\xff]/.test(binary) ? utf8.decode(bytesOf(payload)) : binary;
}

function fieldsText(fields: readonly FieldRecord[]): string {
  return fields
    .map(([name, , , , value]) => {
      if (value === null || typeof value === 'number') return name;
      return `${name}=${typeof value === 'string' ? value : fieldsText(value)}`;
    })
    .join(' ');
}
