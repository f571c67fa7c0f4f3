/** Splits a certificate into its fields (RFC 5280 §4.1), for those who want its key and those who check it alike. */
import { bitsOf, contentOf, elements, malformed, only, Tag, type Element } from './der.ts';

const VERSION = 0xa0;

/** The content of each field, not yet read. */
export interface Outline {
  /** All of tbsCertificate, which is what the issuer signed. */
  readonly signed: Uint8Array;
  /** Absent from version 1. */
  readonly version: Uint8Array | undefined;
  /** The signature's algorithm is named inside the signed part, and again outside it. */
  readonly innerAlgorithm: Uint8Array;
  readonly issuer: Uint8Array;
  readonly validity: Uint8Array;
  readonly subject: Uint8Array;
  readonly keyInfo: Uint8Array;
  /** The unique identifiers and the extensions. */
  readonly optional: readonly Element[];
  readonly outerAlgorithm: Uint8Array;
  readonly signature: Uint8Array;
}

export function outline(certificate: Uint8Array): Outline {
  const [tbs, algorithm, signature, ...extra] = elements(only(certificate, Tag.sequence));
  if (!tbs || extra.length > 0) throw malformed();
  const fields = elements(contentOf(tbs, Tag.sequence));
  const version = fields[0]?.tag === VERSION ? fields.shift()?.content : undefined;
  const [serial, inner, issuer, validity, subject, keyInfo, ...optional] = fields;
  if (serial?.tag !== Tag.integer) throw malformed();
  return {
    signed: tbs.bytes,
    version,
    innerAlgorithm: contentOf(inner, Tag.sequence),
    issuer: contentOf(issuer, Tag.sequence),
    validity: contentOf(validity, Tag.sequence),
    subject: contentOf(subject, Tag.sequence),
    keyInfo: contentOf(keyInfo, Tag.sequence),
    optional,
    outerAlgorithm: contentOf(algorithm, Tag.sequence),
    signature: bitsOf(signature),
  };
}
