/** The names of issuers and subjects (RFC 5280 §4.1.2.4). */
import { toHex } from '@hawser/wire';
import { contentOf, elements, malformed, oidOf, Tag, type Element } from './der.ts';

/** All of it is the certificate's own text, so pass it through `printable` to show it. */
export interface X509Name {
  /** Undefined unless the name has exactly one. */
  readonly commonName: string | undefined;
  /** The attribute that names a device, not the certificate's own number. Undefined unless there is exactly one. */
  readonly serialNumber: string | undefined;
  /** In the certificate's order. A type is 'CN', 'O' and so on, or a dotted object identifier. */
  readonly attributes: readonly { readonly type: string; readonly value: string }[];
}

export interface DistinguishedName {
  readonly fields: X509Name;
  /** One string for each relative name, equal where RFC 5280 §7.1 finds a match. */
  readonly comparable: readonly string[];
}

const SHORT_NAMES: Partial<Record<string, string>> = {
  '2.5.4.3': 'CN',
  '2.5.4.5': 'serialNumber',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '0.9.2342.19200300.100.1.1': 'UID',
  '0.9.2342.19200300.100.1.25': 'DC',
  '1.2.840.113549.1.9.1': 'emailAddress',
};

/** By tag: UTF8String, PrintableString, TeletexString, IA5String and BMPString. */
const ENCODINGS: Partial<Record<number, string>> = {
  12: 'utf-8',
  19: 'utf-8',
  20: 'latin1',
  22: 'utf-8',
  30: 'utf-16be',
};

export function readName(content: Uint8Array): DistinguishedName {
  const relativeNames = elements(content).map((set) => elements(contentOf(set, Tag.set)).map(readAttribute));
  const attributes = relativeNames.flat();
  const sole = (wanted: string): string | undefined => {
    const found = attributes.filter(({ type }) => type === wanted);
    return found.length === 1 ? found[0]?.value : undefined;
  };
  return {
    fields: { commonName: sole('CN'), serialNumber: sole('serialNumber'), attributes },
    comparable: relativeNames.map((set) =>
      JSON.stringify(set.map(({ type, value }) => `${type}=${fold(value)}`).sort()),
    ),
  };
}

/** Whether `name` is `base`, or lies below it. */
export function isUnder(name: DistinguishedName, base: DistinguishedName): boolean {
  return base.comparable.every((part, index) => name.comparable[index] === part);
}

export function sameName(a: DistinguishedName, b: DistinguishedName): boolean {
  return a.comparable.length === b.comparable.length && isUnder(a, b);
}

function readAttribute(element: Element): { type: string; value: string } {
  const [type, value, ...extra] = elements(contentOf(element, Tag.sequence));
  if (!value || extra.length > 0) throw malformed();
  const oid = oidOf(type);
  return { type: SHORT_NAMES[oid] ?? oid, value: textOf(value) };
}

function textOf({ tag, content, bytes }: Element): string {
  const encoding = ENCODINGS[tag];
  // RFC 4514 §2.4 writes a value that is not text in this way.
  if (encoding === undefined) return `#${toHex(bytes)}`;
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(content);
  } catch {
    throw malformed();
  }
}

function fold(value: string): string {
  return value.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
}
