/** A certificate, read for path validation (RFC 5280 §4.1). */
import { equalBytes, printable, SshError } from '@hawser/wire';
import { ascii, elements, malformed, oidOf, only, Tag, type Element } from './der.ts';
import { readName, type DistinguishedName } from './distinguished-name.ts';
import { readExtensions, type Extensions } from './extensions.ts';
import { outline } from './outline.ts';

export interface Certificate extends Extensions {
  readonly signed: Uint8Array;
  readonly signatureAlgorithm: string;
  readonly signature: Uint8Array;
  readonly issuer: DistinguishedName;
  readonly subject: DistinguishedName;
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly keyInfo: Uint8Array;
}

const VERSION_3 = 2;
const UNIQUE_IDENTIFIERS = [0x81, 0x82];
const EXTENSIONS = 0xa3;
const UTC_TIME = 0x17;
const GENERALIZED_TIME = 0x18;

/** Throws INVALID_KEY. */
export function readCertificate(der: Uint8Array): Certificate {
  const fields = outline(der);
  const { signed, signature, keyInfo } = fields;
  const [notBefore, notAfter] = elements(fields.validity).map(readTime);
  if (!notBefore || !notAfter || !equalBytes(fields.innerAlgorithm, fields.outerAlgorithm)) throw malformed();
  const [extensions, ...extra] = fields.optional.filter(({ tag }) => !UNIQUE_IDENTIFIERS.includes(tag));
  const isVersion3 = fields.version && equalBytes(only(fields.version, Tag.integer), Uint8Array.of(VERSION_3));
  if (extensions && (extensions.tag !== EXTENSIONS || !isVersion3 || extra.length > 0)) throw malformed();
  return {
    signed,
    signatureAlgorithm: oidOf(elements(fields.innerAlgorithm)[0]),
    signature,
    issuer: readName(fields.issuer),
    subject: readName(fields.subject),
    notBefore,
    notAfter,
    keyInfo,
    ...readExtensions(extensions ? elements(only(extensions.content, Tag.sequence)) : []),
  };
}

/** For a message. */
export function showName({ fields }: DistinguishedName): string {
  return `"${printable(fields.attributes.map(({ type, value }) => `${type}=${value}`).join(', '))}"`;
}

export function rejected({ subject }: Certificate, problem: string): SshError {
  return new SshError('CERTIFICATE_REJECTED', `The X.509 certificate ${showName(subject)} ${problem}.`);
}

/** RFC 5280 §4.1.2.5 */
function readTime({ tag, content }: Element): Date {
  if (tag !== UTC_TIME && tag !== GENERALIZED_TIME) throw malformed();
  const digits = ascii(content);
  const century = tag === GENERALIZED_TIME ? '' : digits < '50' ? '20' : '19';
  const iso = (century + digits).replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6.000Z');
  const time = new Date(iso);
  // Date would take 30 February for a day in March.
  if (Number.isNaN(time.getTime()) || time.toISOString() !== iso || iso === century + digits) throw malformed();
  return time;
}
