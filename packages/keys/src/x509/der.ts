/** The part of DER (X.690 §10) that certificates use. Whatever is malformed throws INVALID_KEY. */
import { decodeOid, extentAt } from '../der-encoding.ts';
import { invalidKey } from '../key-types/key-type.ts';

export const Tag = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  oid: 0x06,
  sequence: 0x30,
  set: 0x31,
} as const;

export interface Element {
  readonly tag: number;
  readonly content: Uint8Array;
  /** The tag, the length and the content. */
  readonly bytes: Uint8Array;
}

/** The elements that fill `bytes`. */
export function elements(bytes: Uint8Array): Element[] {
  const found: Element[] = [];
  for (let at = 0; at < bytes.length;) {
    const element = elementAt(bytes, at);
    found.push(element);
    at += element.bytes.length;
  }
  return found;
}

/** The content of the one element that fills `bytes`. */
export function only(bytes: Uint8Array, tag: number): Uint8Array {
  const element = elementAt(bytes, 0);
  if (element.bytes.length !== bytes.length) throw malformed();
  return contentOf(element, tag);
}

export function contentOf(element: Element | undefined, tag: number): Uint8Array {
  if (element?.tag !== tag) throw malformed();
  return element.content;
}

/** A BIT STRING of whole bytes. */
export function bitsOf(element: Element | undefined): Uint8Array {
  const content = contentOf(element, Tag.bitString);
  if (content[0] !== 0) throw malformed();
  return content.subarray(1);
}

/** An INTEGER that is not negative, without its leading zero. */
export function unsignedOf(element: Element | undefined): Uint8Array {
  const content = contentOf(element, Tag.integer);
  const [first, second] = content;
  if (first === undefined || first >= 0x80 || (first === 0 && second !== undefined && second < 0x80)) throw malformed();
  return first === 0 ? content.subarray(1) : content;
}

/** In dotted form. */
export function oidOf(element: Element | undefined): string {
  const oid = decodeOid(contentOf(element, Tag.oid));
  if (oid === undefined) throw malformed();
  return oid;
}

export function booleanOf(element: Element | undefined): boolean {
  const content = contentOf(element, Tag.boolean);
  if (content.length !== 1) throw malformed();
  return content[0] !== 0;
}

/** The text of an IA5String, or of a type with fewer characters still. */
export function ascii(content: Uint8Array): string {
  if (content.some((byte) => byte >= 0x80)) throw malformed();
  return new TextDecoder().decode(content);
}

function elementAt(bytes: Uint8Array, at: number): Element {
  const tag = bytes[at];
  const extent = extentAt(bytes, at);
  if (tag === undefined || !extent || (tag & 0x1f) === 0x1f) throw malformed();
  const { start, end } = extent;
  return { tag, content: bytes.subarray(start, end), bytes: bytes.subarray(at, end) };
}

export function malformed(): Error {
  return invalidKey('an X.509 certificate is not well-formed DER');
}
