import type { FieldRecord } from '../src/html/page-data.ts';
import type { Entry } from './entries.ts';
import { summaryOf, titleOf } from './wording.ts';

const texts = new Map<Entry, string>();

/** A test for entries that hold every word of the query, in any case, in their name, fields or bytes. */
export function matcher(query: string): (entry: Entry) => boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (entry) => words.every((word) => textOf(entry).includes(word));
}

function textOf(entry: Entry): string {
  let text = texts.get(entry);
  if (text === undefined) {
    const rest = entry.type === 'message' ? `${fieldsText(entry.fields)} ${atob(entry.payload[1])}` : summaryOf(entry);
    text = `${titleOf(entry)} ${rest}`.toLowerCase();
    texts.set(entry, text);
  }
  return text;
}

function fieldsText(fields: readonly FieldRecord[]): string {
  return fields
    .map(([name, , , , value]) => {
      if (value === null || typeof value === 'number') return name;
      return `${name}=${typeof value === 'string' ? value : fieldsText(value)}`;
    })
    .join(' ');
}
