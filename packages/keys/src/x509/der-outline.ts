/** Just enough DER (X.690 §10) to find a certificate's parts without loading an ASN.1 library. */
import { invalidKey } from '../key-types/key-type.ts';

export const Tag = { integer: 0x02, bitString: 0x03, oid: 0x06, sequence: 0x30, version: 0xa0 } as const;

export interface Element {
  readonly tag: number;
  readonly content: Uint8Array;
  /** The tag, the length and the content. */
  readonly bytes: Uint8Array;
}

/** The parts of a certificate (RFC 5280 §4.1) whose exact bytes matter. */
export interface Outline {
  /** tbsCertificate, which is what the issuer signed. */
  readonly signed: Uint8Array;
  /** The content of the signature's AlgorithmIdentifier, inside the signed part and outside it. */
  readonly innerAlgorithm: Uint8Array;
  readonly outerAlgorithm: Uint8Array;
  readonly signature: Uint8Array;
  /** The content of subjectPublicKeyInfo. */
  readonly keyInfo: Uint8Array;
}

/** Throws INVALID_KEY, as does everything here. */
export function outline(certificate: Uint8Array): Outline {
  const [tbs, algorithm, signature, ...extra] = elements(only(certificate, Tag.sequence));
  if (!tbs || extra.length > 0) throw malformed();
  const fields = elements(contentOf(tbs, Tag.sequence));
  const [serial, inner, issuer, validity, subject, keyInfo] = fields.slice(fields[0]?.tag === Tag.version ? 1 : 0);
  contentOf(serial, Tag.integer);
  for (const field of [issuer, validity, subject]) contentOf(field, Tag.sequence);
  return {
    signed: tbs.bytes,
    innerAlgorithm: contentOf(inner, Tag.sequence),
    outerAlgorithm: contentOf(algorithm, Tag.sequence),
    signature: bitsOf(signature),
    keyInfo: contentOf(keyInfo, Tag.sequence),
  };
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

function elementAt(bytes: Uint8Array, at: number): Element {
  const tag = bytes[at];
  let length = bytes[at + 1];
  let start = at + 2;
  if (tag === undefined || length === undefined || (tag & 0x1f) === 0x1f) throw malformed();
  if (length >= 0x80) {
    // Only the shortest form is DER. Where there are two ways to read a length, two parsers can find two keys.
    const digits = bytes.subarray(start, (start += length - 0x80));
    length = digits.reduce((sum, digit) => sum * 256 + digit, 0);
    if (digits[0] === 0 || length < 0x80) throw malformed();
  }
  const end = start + length;
  if (end > bytes.length) throw malformed();
  return { tag, content: bytes.subarray(start, end), bytes: bytes.subarray(at, end) };
}

function malformed(): Error {
  return invalidKey('an X.509 certificate is not well-formed DER');
}
