import { printable, SshError } from '@hawser/wire';
import { XML_NAMESPACE } from '../names.ts';

// eslint-disable-next-line no-control-regex -- XML 1.0 §2.2 has no way to write these
const FORBIDDEN = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff\p{Cs}]/u;
/**
 * Escaping ">" keeps the end-of-message mark out of every message. A parser would change a raw CR, and a terminal would
 * act on the C1 controls and on the marks that reorder text.
 */
const IN_TEXT = /[&<>\r\x7f-\x9f\p{Bidi_Control}]/gu;
const IN_ATTRIBUTE = /[&<>"'\t\n\r\x7f-\x9f\p{Bidi_Control}]/gu;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
/** Most text needs no closer look. */
const PLAIN = /^[ !#-%(-;=?-~]*$/;
const PREFIX = /^[\p{L}_][\p{L}\p{M}\p{N}_.·-]*$/u;

export function fitsXml(text: string): boolean {
  return !FORBIDDEN.test(text);
}

export function escapeText(text: string): string {
  return PLAIN.test(text) ? text : checked(text).replace(IN_TEXT, reference);
}

/** The result is right between tags too. */
export function escapeAttribute(text: string): string {
  return PLAIN.test(text) ? text : checked(text).replace(IN_ATTRIBUTE, reference);
}

/** A prefix is markup, and there is no escaping it. */
export function checkPrefixes(prefixes: ReadonlyMap<string, string>): void {
  for (const [prefix, uri] of prefixes) {
    const isReserved = prefix === 'xmlns' || (prefix === 'xml') !== (uri === XML_NAMESPACE);
    if (PREFIX.test(prefix) && !isReserved && typeof uri === 'string' && uri.trim() !== '' && fitsXml(uri)) continue;
    throw new SshError('INVALID_ARGUMENT', `"${printable(prefix)}" must be a prefix in XML, and have a namespace.`);
  }
}

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}

function checked(text: string): string {
  const code = FORBIDDEN.exec(text)?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  if (code === undefined) return text;
  throw new SshError('INVALID_ARGUMENT', `XML cannot hold the character U+${code}. Encode binary data as base64.`);
}
