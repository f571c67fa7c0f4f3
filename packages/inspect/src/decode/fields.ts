/** From a declaration to the fields of one payload, each with its place. */
import { decodeTerminalModes } from '@hawser/connection';
import { blobLayout } from '@hawser/keys';
import { nameList, Reader, SshError, text, type Field as Declared, type Message, type Struct } from '@hawser/wire';
import type { Field } from '../findings.ts';

/** The key of a certificate's authority, and the numbers in that authority's signature. */
const MAX_DEPTH = 3;
/** A longer list is shown as its bytes. */
const MAX_ELEMENTS = 256;
const BLOBS = new Map<string, 'key' | 'signature'>([
  ['hostKey', 'key'],
  ['key', 'key'],
  ['authority', 'key'],
  ['signature', 'signature'],
]);

type Values = Readonly<Record<string, unknown>>;

/** Undefined if the payload does not fit. It zeroes the secrets in `payload` unless they are to be shown. */
export function fieldsOf(
  declaration: Message<unknown>,
  payload: Uint8Array,
  showSecrets: boolean,
): Field[] | undefined {
  const fields = new Dissection(payload, showSecrets).whole(declaration, 1, payload.length, 0);
  if (fields) blank(payload, fields);
  return fields;
}

function blank(payload: Uint8Array, fields: readonly Field[]): void {
  for (const field of fields) {
    if (field.hidden) payload.fill(0, field.offset, field.offset + field.length);
    else if (field.fields) blank(payload, field.fields);
  }
}

class Dissection {
  readonly #payload: Uint8Array;
  readonly #showSecrets: boolean;

  constructor(payload: Uint8Array, showSecrets: boolean) {
    this.#payload = payload;
    this.#showSecrets = showSecrets;
  }

  /** As `Struct.decode` would judge it: the fields must reach `end`, unless the last only informs. */
  whole(layout: Struct<unknown>, start: number, end: number, depth: number): Field[] | undefined {
    const reader = this.#reader(start, end);
    try {
      const fields = this.#read(layout, reader, end, depth);
      return reader.remaining === 0 || Object.values(layout.fields).at(-1)?.informative ? fields : undefined;
    } catch (error) {
      if (error instanceof SshError) return undefined;
      throw error;
    }
  }

  #reader(start: number, end: number): Reader {
    return new Reader(this.#payload.subarray(start, end), 'message');
  }

  #read(layout: Struct<unknown>, reader: Reader, end: number, depth: number): Field[] {
    const fields: Field[] = [];
    const values: Record<string, unknown> = {};
    for (const [name, declared] of Object.entries(layout.fields)) {
      const offset = end - reader.remaining;
      const value = (values[name] = declared.read(reader));
      const length = end - reader.remaining - offset;
      if (length === 0) continue;
      const variant = variantOf(declared, values);
      const inlined = variant && this.whole(variant, offset, end, depth);
      if (inlined) {
        fields.push(...inlined);
        continue;
      }
      const { type } = declared;
      if (declared.secret && !this.#showSecrets) {
        fields.push({ name, type, offset, length, value: undefined, hidden: true });
        continue;
      }
      const parts = this.#parts(name, declared, values, offset, offset + length, depth);
      const shown = type === 'list' ? this.#payload.subarray(offset, offset + length) : (value as Field['value']);
      fields.push(
        parts
          ? { name, type, offset, length, value: undefined, hidden: false, fields: parts }
          : { name, type, offset, length, value: shown, hidden: false },
      );
    }
    if (values.name === 'server-sig-algs') return fields.map((field) => this.#asNameList(field));
    return fields;
  }

  /** What lies behind the four bytes of a list's count or a string's length. */
  #parts(
    name: string,
    { type, element }: Declared<unknown>,
    values: Values,
    offset: number,
    end: number,
    depth: number,
  ): Field[] | undefined {
    const start = offset + 4;
    const value = values[name];
    if (element && Array.isArray(value)) return this.#elements(element, value.length, start, end, depth);
    if (type !== 'string' || depth >= MAX_DEPTH) return undefined;
    if (element) return this.whole(element, start, end, depth + 1);
    if (name === 'modes') return this.#terminalModes(start, end);
    const kind = BLOBS.get(name);
    if (!kind) return undefined;
    try {
      return this.whole(blobLayout(kind, text.read(this.#reader(start, end))), start, end, depth + 1);
    } catch (error) {
      if (error instanceof SshError) return undefined;
      throw error;
    }
  }

  #elements(element: Struct<unknown>, count: number, start: number, end: number, depth: number): Field[] | undefined {
    if (count > MAX_ELEMENTS) return undefined;
    const reader = this.#reader(start, end);
    return Array.from({ length: count }, () => {
      const offset = end - reader.remaining;
      const fields = this.#read(element, reader, end, depth);
      const length = end - reader.remaining - offset;
      return { name: element.name, type: 'struct', offset, length, value: undefined, hidden: false, fields };
    });
  }

  /** RFC 4254 §8: an opcode and a uint32 each, until opcode 0 or one from 160 on. */
  #terminalModes(start: number, end: number): Field[] | undefined {
    const fields: Field[] = [];
    for (let offset = start; offset + 5 <= end && fields.length < MAX_ELEMENTS; offset += 5) {
      const opcode = this.#payload[offset] ?? 0;
      if (opcode === 0 || opcode >= 160) break;
      const [name = `opcode ${opcode}`] = Object.keys(decodeTerminalModes(this.#payload.subarray(offset, offset + 5)));
      const value = this.#reader(offset + 1, end).uint32();
      fields.push({ name, type: 'terminal mode', offset, length: 5, value, hidden: false });
    }
    return fields.length > 0 ? fields : undefined;
  }

  /** RFC 8308 §3.1 */
  #asNameList(field: Field): Field {
    if (field.name !== 'value' || field.type !== 'string') return field;
    return {
      ...field,
      type: nameList.type,
      value: nameList.read(this.#reader(field.offset, field.offset + field.length)),
    };
  }
}

function variantOf({ variants }: Declared<unknown>, values: Values): Struct<unknown> | undefined {
  const selector = variants && String(values[variants.by]);
  return selector !== undefined && variants && Object.hasOwn(variants.layouts, selector)
    ? variants.layouts[selector]
    : undefined;
}
