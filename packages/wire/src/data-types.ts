/** The data types of RFC 4251 §5, as fields for declarations. */
import { bigIntToBytes, bytesToBigInt } from './bytes.ts';
import type { Struct } from './declarations.ts';
import { SshError } from './errors.ts';
import type { Reader } from './reader.ts';
import type { Writer } from './writer.ts';

export interface Field<T> {
  /** The name of the data type, such as 'uint32' or 'byte[16]'. */
  readonly type: string;
  /** Traces leave the value out. */
  readonly secret?: boolean;
  /** It may be absent when it is last. */
  readonly optional?: boolean;
  /** It only informs, so a fault in it or after it is passed over. */
  readonly informative?: boolean;
  /** For a list: the layout of each element. */
  readonly element?: Struct<unknown>;
  /** For a tail whose layout depends on an earlier field: that field's name, and the layouts that we know. */
  readonly variants?: { readonly by: string; readonly layouts: Readonly<Record<string, Struct<unknown>>> };
  read(reader: Reader): T;
  write(writer: Writer, value: T): void;
}

const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const lenientUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

export const boolean: Field<boolean> = {
  type: 'boolean',
  read: (reader) => reader.byte() !== 0,
  write: (writer, value) => writer.byte(value ? 1 : 0),
};

export const uint32: Field<number> = {
  type: 'uint32',
  read: (reader) => reader.uint32(),
  write: (writer, value) => writer.uint32(value),
};

export const uint64: Field<bigint> = {
  type: 'uint64',
  read: (reader) => bytesToBigInt(reader.bytes(8)),
  write(writer, value) {
    if (BigInt.asUintN(64, value) !== value) throw new SshError('INVALID_ARGUMENT', `${value} is not a uint64.`);
    writer.bytes(bigIntToBytes(value, 8));
  },
};

/** `byte[n]` */
export function fixedBytes(length: number): Field<Uint8Array> {
  return {
    type: `byte[${length}]`,
    read: (reader) => reader.bytes(length),
    write(writer, value) {
      if (value.length !== length) throw new SshError('INVALID_ARGUMENT', `Expected exactly ${length} bytes.`);
      writer.bytes(value);
    },
  };
}

/** A `string` of arbitrary bytes. */
export const string: Field<Uint8Array> = {
  type: 'string',
  read: (reader) => reader.string(),
  write: (writer, value) => writer.string(value),
};

/** A `string` that we act on as text. It must be UTF-8, or two different names could decode to the same one. */
export const text: Field<string> = {
  type: 'text',
  read(reader) {
    const bytes = reader.string();
    try {
      return strictUtf8.decode(bytes);
    } catch {
      return reader.fail('a text field is not UTF-8');
    }
  },
  write: (writer, value) => writer.text(value),
};

/** A `string` of text that only informs, such as a description or a language tag. Missing or cut, it reads as ''. */
export const remark: Field<string> = {
  type: 'text',
  informative: true,
  read(reader) {
    const length = reader.remaining < 4 ? Infinity : reader.uint32();
    if (length <= reader.remaining) return lenientUtf8.decode(reader.bytes(length));
    reader.rest();
    return '';
  },
  write: (writer, value) => writer.text(value),
};

export const nameList: Field<readonly string[]> = {
  type: 'name-list',
  // Empty names are forbidden, but a trailing comma is seen in the field and harms nothing.
  read: (reader) =>
    lenientUtf8
      .decode(reader.string())
      .split(',')
      .filter((name) => name !== ''),
  write: (writer, names) => writer.text(names.join(',')),
};

/** An `mpint` in full: two's complement, of either sign. */
export const mpint: Field<bigint> = {
  type: 'mpint',
  read(reader) {
    const bytes = reader.string();
    return BigInt.asIntN(bytes.length * 8, bytesToBigInt(bytes));
  },
  write(writer, value) {
    const magnitude = value < 0n ? ~value : value;
    const bits = magnitude === 0n ? 0 : magnitude.toString(2).length;
    const length = value === 0n ? 0 : (bits >> 3) + 1;
    writer.string(bigIntToBytes(BigInt.asUintN(length * 8, value), length));
  },
};

/** An `mpint` that must not be negative, held as big-endian bytes without leading zeros, as keys and secrets are. */
export const unsignedMpint: Field<Uint8Array> = {
  type: 'unsigned mpint',
  read(reader) {
    const bytes = reader.string();
    if (topBitIsSet(bytes)) reader.fail('a number is negative');
    return withoutLeadingZeros(bytes);
  },
  write(writer, value) {
    const bytes = withoutLeadingZeros(value);
    if (topBitIsSet(bytes))
      writer
        .uint32(bytes.length + 1)
        .byte(0)
        .bytes(bytes);
    else writer.string(bytes);
  },
};

function topBitIsSet(bytes: Uint8Array): boolean {
  return (bytes[0] ?? 0) >= 0x80;
}

function withoutLeadingZeros(bytes: Uint8Array): Uint8Array {
  let start = 0;
  while (bytes[start] === 0) start++;
  return bytes.subarray(start);
}

/** Whatever remains of the message. */
export const rest: Field<Uint8Array> = {
  type: 'byte[]',
  read: (reader) => reader.rest(),
  write: (writer, value) => writer.bytes(value),
};

/** The remaining bytes, laid out as the earlier field `by` says: the "type-specific data" of the RFCs. */
export function variants(by: string, layouts: Readonly<Record<string, Struct<unknown>>>): Field<Uint8Array> {
  // A tail that fits no layout is traced as raw bytes, and a damaged secret is still a secret.
  return { ...rest, secret: Object.values(layouts).some(holdsSecret), variants: { by, layouts } };
}

/** A uint32 count, then that many elements. */
export function listOf<T>(element: Struct<T>): Field<readonly T[]> {
  return {
    type: 'list',
    element,
    secret: holdsSecret(element),
    read(reader) {
      const count = reader.uint32();
      if (count > reader.remaining) reader.fail('a count is larger than what follows it');
      return Array.from({ length: count }, () => element.read(reader));
    },
    write(writer, values) {
      writer.uint32(values.length);
      for (const value of values) element.write(writer, value);
    },
  };
}

function holdsSecret({ fields }: Struct<unknown>): boolean {
  return Object.values(fields).some((field) => field.secret);
}

/** A last field that may be left out. */
export function optional<T>(field: Field<T>): Field<T | undefined> {
  return {
    ...field,
    optional: true,
    read: (reader) => (reader.remaining > 0 ? field.read(reader) : undefined),
    write(writer, value) {
      if (value !== undefined) field.write(writer, value);
    },
  };
}

/** A field whose value no trace shows. */
export function secret<T>(field: Field<T>): Field<T> {
  return { ...field, secret: true };
}
