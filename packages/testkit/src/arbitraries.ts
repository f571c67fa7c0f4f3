/** Values for property tests, generated from the declaration of a message or struct. */
import type { Field, Struct } from '@hawser/wire';
import fc from 'fast-check';

const bytes = fc.uint8Array({ maxLength: 80 });

/** RFC 4251 §5: printable US-ASCII without a comma. */
const algorithmName = fc.stringMatching(/^[!-+\--~]{1,16}$/);

const BY_TYPE: Readonly<Record<string, fc.Arbitrary<unknown>>> = {
  boolean: fc.boolean(),
  uint32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  uint64: fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
  string: bytes,
  'byte[]': bytes,
  text: fc.string({ unit: 'binary', maxLength: 20 }),
  'name-list': fc.array(algorithmName, { maxLength: 4 }),
  mpint: fc.bigInt({ min: -(2n ** 300n), max: 2n ** 300n }),
  'unsigned mpint': bytes.filter((value) => value[0] !== 0),
};

/** Values that `layout` encodes, and decodes again unchanged. */
export function arbitraryOf<T>(layout: Struct<T>): fc.Arbitrary<T> {
  const fields = Object.entries(layout.fields);
  const model = Object.fromEntries(fields.map(([name, field]) => [name, arbitraryField(field)]));
  const anyTail = fc.record(model, { noNullPrototype: true });
  const knownTails = fields.flatMap(([name, { variants }]) =>
    variants === undefined
      ? []
      : Object.entries(variants.layouts).map(([selector, variant]) =>
          fc
            .tuple(anyTail, arbitraryOf(variant))
            .map(([value, tail]) => ({ ...value, [variants.by]: selector, [name]: variant.encode(tail) })),
        ),
  );
  return fc.oneof(anyTail, ...knownTails) as fc.Arbitrary<T>;
}

export function arbitraryField(field: Field<unknown>): fc.Arbitrary<unknown> {
  const present = arbitraryPresent(field);
  return field.optional ? fc.option(present, { nil: undefined }) : present;
}

function arbitraryPresent({ type, element }: Field<unknown>): fc.Arbitrary<unknown> {
  if (element) return fc.array(arbitraryOf(element), { maxLength: 4 });
  const length = /^byte\[(\d+)\]$/.exec(type)?.[1];
  if (length !== undefined) return fc.uint8Array({ minLength: Number(length), maxLength: Number(length) });
  const arbitrary = BY_TYPE[type];
  if (!arbitrary) throw new Error(`There is no generator for the data type "${type}". Add one to arbitraries.ts.`);
  return arbitrary;
}
