import { messageName } from './assigned-numbers.ts';
import { toHex } from './bytes.ts';
import type { Message, Struct } from './declarations.ts';
import { printable } from './printable.ts';

/** More than any real list of algorithms has. */
const MAX_ELEMENTS = 64;
/** Bell, backspace, tab, line feed, carriage return and escape: a terminal session is full of them. */
const TEXT_CONTROLS = [0x07, 0x08, 0x09, 0x0a, 0x0d, 0x1b];

export interface TracedField {
  readonly name: string;
  /** The data type, such as 'uint32' or 'name-list'. */
  readonly type: string;
  readonly secret: boolean;
  /** Undefined for a secret, unless those were asked for. */
  readonly value: unknown;
}

/** One message as it passed. */
export interface TracedMessage {
  readonly direction: 'sent' | 'received';
  readonly sequence: number;
  readonly number: number;
  readonly name: string;
  /** Undefined for a message that we do not know. */
  readonly section: string | undefined;
  /** Empty for a message that we do not know or cannot decode. */
  readonly fields: readonly TracedField[];
}

export function traceMessage(
  direction: TracedMessage['direction'],
  sequence: number,
  payload: Uint8Array,
  declaration: Message<unknown> | undefined,
  showSecrets = false,
): TracedMessage {
  const number = payload[0] ?? 0;
  const name = declaration?.name ?? messageName(number);
  const fields = (declaration && decodeFields(declaration, payload, showSecrets)) ?? [];
  return { direction, sequence, number, name, section: declaration?.section, fields };
}

function decodeFields(layout: Struct<unknown>, bytes: Uint8Array, showSecrets: boolean): TracedField[] | undefined {
  const values = layout.tryDecode(bytes) as Record<string, unknown> | undefined;
  if (!values) return undefined;
  return Object.entries(layout.fields).flatMap(([name, { type, secret = false, variants }]) => {
    const value = values[name];
    if (value === undefined) return [];
    if (variants) {
      const selector = String(values[variants.by]);
      const variant = Object.hasOwn(variants.layouts, selector) ? variants.layouts[selector] : undefined;
      const inner = variant && decodeFields(variant, value as Uint8Array, showSecrets);
      if (inner) return inner;
      if ((value as Uint8Array).length === 0) return [];
    }
    return [{ name, type, secret, value: secret && !showSecrets ? undefined : value }];
  });
}

/** A message on one line that is safe for a terminal: `CHANNEL_EOF recipient=0`. Long values are shortened. */
export function formatMessage({ name, fields }: TracedMessage): string {
  const shown = fields.map(
    (field) => `${field.name}=${field.value === undefined ? '(hidden)' : formatValue(field.value)}`,
  );
  return [name, ...shown].join(' ');
}

function formatValue(value: unknown): string {
  if (typeof value === 'string') return `"${printable(value, { maxLength: 200 })}"`;
  if (value instanceof Uint8Array) return formatBytes(value);
  if (Array.isArray(value)) return formatList(value);
  return String(value);
}

function formatList(elements: readonly unknown[]): string {
  const shown = elements.slice(0, MAX_ELEMENTS).map(formatElement);
  if (elements.length > MAX_ELEMENTS) shown.push(`…(${elements.length} in all)`);
  return `[${shown.join(',')}]`;
}

function formatElement(element: unknown): string {
  if (typeof element === 'string') return printable(element);
  return Object.values(element as object)
    .map(formatValue)
    .join(':');
}

function formatBytes(bytes: Uint8Array): string {
  const start = bytes.subarray(0, 201);
  if (start.every((byte) => TEXT_CONTROLS.includes(byte) || (byte >= 0x20 && byte < 0x7f))) {
    return formatValue(String.fromCharCode(...start));
  }
  return bytes.length <= 16 ? toHex(bytes) : `${toHex(bytes.subarray(0, 8))}…(${bytes.length} bytes)`;
}
