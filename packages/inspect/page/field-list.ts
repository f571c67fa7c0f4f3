import type { FieldRecord } from '../src/html/page-data.ts';
import { element, having } from './dom.ts';
import type { Message } from './entries.ts';
import { counted, rawBytes, spacedHex, textIn } from './wording.ts';

/** As many as dissection.css has. */
const COLOURS = 6;
const HEX_SHOWN = 32;

export interface ListedField {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** Where the length prefix ends, or `start` if there is none. */
  readonly content: number;
  readonly hidden: boolean;
  readonly colour: string;
  readonly row: HTMLElement;
}

/** A message's fields as rows, each part after the field that holds it. */
export function listFields({ kind, fields, payload }: Message, bytes: Uint8Array): ListedField[] {
  const listed: ListedField[] = [];
  const add = (field: FieldRecord, depth: number) => {
    const [name, type, start, length, value] = field;
    const colour = `colour-${listed.length % COLOURS}`;
    const row = element(
      `li.field.${colour}`,
      element('span.name', name),
      element(
        'span.type',
        typeof value === 'number' && !type.startsWith('byte[') ? `${type} of ${counted(value, 'byte')}` : type,
      ),
      valueView(field, bytes),
    );
    having(row, { id: `field-${listed.length}`, role: 'option', 'data-index': listed.length, 'aria-selected': false });
    row.style.marginLeft = `${depth * 14}px`;
    const prefixed = kind.number !== null && ['string', 'text', 'name-list', 'mpint', 'list'].includes(type);
    listed.push({
      name,
      start,
      end: start + length,
      content: start + (prefixed ? 4 : 0),
      hidden: value === null,
      colour,
      row,
    });
    if (typeof value === 'object' && value !== null) for (const part of value) add(part, depth + 1);
  };
  if (kind.number !== null && payload[0] > 0) add(['message number', 'byte', 0, 1, String(kind.number)], 0);
  for (const field of fields) add(field, 0);
  const rest = payload[0] - 1;
  if (kind.number !== null && fields.length === 0 && rest > 0) {
    // A message that may hold a secret and cannot be taken apart is blanked whole.
    const blank = bytes.subarray(1).every((byte) => byte === 0);
    add(['not decoded', 'bytes', 1, rest, blank ? 'all zero, or blanked as it may hold a secret' : rest], 0);
  }
  return listed;
}

function valueView(field: FieldRecord, payload: Uint8Array): HTMLElement | undefined {
  const [, , , , value] = field;
  if (value === null) return element('span.value.aside', 'hidden: its bytes are blanked');
  if (typeof value === 'object') return undefined;
  if (value === '' || value === 0) return element('span.value.aside', 'empty');
  if (typeof value === 'string') return element('bdi.value', value);
  const bytes = rawBytes(field, payload);
  const text = textIn(field, payload);
  const cut = value > (text === undefined ? Math.min(bytes.length, HEX_SHOWN) : bytes.length);
  const shown = text ?? spacedHex(bytes.subarray(0, HEX_SHOWN));
  return element('bdi.value', shown, cut && '…');
}
