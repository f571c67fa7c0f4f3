/** A message is declared once. Its type, encoder, decoder, trace and test generator all come from the declaration. */
import type { Field } from './data-types.ts';
import { Reader } from './reader.ts';
import { Writer } from './writer.ts';

type Fields = Readonly<Record<string, Field<unknown>>>;
type Values<F extends Fields> = { readonly [Name in keyof F]: F[Name] extends Field<infer T> ? T : never };

/** Named fields in wire order. */
export interface Struct<T> {
  readonly name: string;
  readonly fields: Fields;
  encode(value: T): Uint8Array;
  /** Reads all of `bytes`, or throws MALFORMED. Byte fields of the result are views into `bytes`. */
  decode(bytes: Uint8Array): T;
  /** The same, with undefined in place of the error. */
  tryDecode(bytes: Uint8Array): T | undefined;
  /** Reads the fields from the middle of something larger. */
  read(reader: Reader): T;
  write(writer: Writer, value: T): void;
}

/** A struct behind a message number. */
export interface Message<T> extends Struct<T> {
  readonly number: number;
  /** Where it is specified, such as 'RFC 4254 §5.2'. */
  readonly section: string;
}

/** The decoded form of a struct or message. */
export type ValueOf<S> = S extends Struct<infer T> ? T : never;

/** A message as pieces to be sent back to back, so that bulk data need not be copied behind its header. */
export type Payload = readonly Uint8Array[];

/* @__NO_SIDE_EFFECTS__ */
export function struct<F extends Fields>(name: string, fields: F): Struct<Values<F>> {
  return declare(name, fields, undefined);
}

/* @__NO_SIDE_EFFECTS__ */
export function message<F extends Fields>(
  number: number,
  name: string,
  section: string,
  fields: F,
): Message<Values<F>> {
  return { ...declare(name, fields, number), number, section };
}

function declare<F extends Fields>(name: string, fields: F, number: number | undefined): Struct<Values<F>> {
  const entries = Object.entries(fields);
  const lenientTail = entries.at(-1)?.[1].informative === true;

  function read(reader: Reader): Values<F> {
    if (number !== undefined && reader.byte() !== number) reader.fail('it has the wrong message number');
    const value: Record<string, unknown> = {};
    for (const [key, field] of entries) value[key] = field.read(reader);
    return value as Values<F>;
  }

  function write(writer: Writer, value: Values<F>): void {
    if (number !== undefined) writer.byte(number);
    for (const [key, field] of entries) field.write(writer, value[key]);
  }

  function decode(bytes: Uint8Array): Values<F> {
    const reader = new Reader(bytes, name);
    const value = read(reader);
    if (!lenientTail) reader.end();
    return value;
  }

  return {
    name,
    fields,
    read,
    write,
    decode,
    tryDecode(bytes) {
      try {
        return decode(bytes);
      } catch {
        return undefined;
      }
    },
    encode(value) {
      const writer = new Writer();
      write(writer, value);
      return writer.finish();
    },
  };
}
