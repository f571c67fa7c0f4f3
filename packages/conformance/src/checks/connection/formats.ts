/** The forms of text that RFC 4254 takes from other documents. */
import { toHex } from '@hawser/wire';
import { Deviation, ensure } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { excerpt } from './channel.ts';

export function expectUtf8(bytes: Uint8Array, what: string): void {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Deviation(`${what} in UTF-8`, `the bytes ${toHex(bytes.subarray(0, 40))}`);
  }
}

/** RFC 3066 §2.1. An empty one means that the language is not known. */
export function expectLanguageTag(bytes: Uint8Array): void {
  const tag = latin1(bytes);
  ensure(/^([a-z]{1,8}(-[a-z\d]{1,8})*)?$/i.test(tag), 'a language tag', excerpt(tag));
}

/** RFC 4250 §4.6.1: at most 64 printable characters of US-ASCII, no comma, and one at-sign before a domain. */
export function isLocalName(name: string): boolean {
  return name.length <= 64 && /^[!-+\--?A-~]+@[a-z\d.-]+$/i.test(name);
}
