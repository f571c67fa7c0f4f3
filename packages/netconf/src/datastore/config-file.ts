/** A configuration as the bytes of a file, which people edit too. */
import { encodeUtf8, printable, SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import type { XmlElement } from '../xml/element.ts';
import { parseXml } from '../xml/input.ts';
import { checkedConfig, configOf } from './edit.ts';
import type { ListRules } from './list-keys.ts';

export function writeConfigFile(config: XmlElement): Uint8Array {
  return encodeUtf8(`<?xml version="1.0" encoding="UTF-8"?>\n${config.toString({ indent: '  ' })}\n`);
}

/** A blank file, as `touch` makes it, is an empty configuration. */
export function readConfigFile(bytes: Uint8Array, rules: ListRules): XmlElement {
  const text = decode(bytes);
  if (text.trim() === '') return configOf([]);
  // The parser drops leading blank lines, which would put its line numbers off.
  const root = parseXml(
    text.replace(/^(\s+)(<\?xml\s[^>]*\?>)?/, (_, blank: string, head?: string) => (head ?? '<!---->') + blank),
  );
  if (!['config', 'data'].includes(root.name) || ![BASE, ''].includes(root.namespace))
    throw new SshError('MALFORMED', `Its root, <${printable(root.name)}>, must be inside <config xmlns="${BASE}">.`);
  // Edits can put a namesake beside an element that has no namespace, and what was saved must load.
  return checkedConfig(rules, configOf(root), []);
}

/** Strictly: a byte that was guessed wrong would be saved wrong. */
function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let lenient: string;
  try {
    lenient = new TextDecoder(encoding).decode(bytes);
  } catch {
    throw new SshError('MALFORMED', `Line 1 names an unknown encoding, ${encoding}. Save it as UTF-8.`);
  }
  try {
    // Node 20 reads windows-1252 as Latin-1 unless it is streaming.
    const strict = new TextDecoder(encoding, { fatal: true });
    return strict.decode(bytes, { stream: true }) + strict.decode();
  } catch {
    const line = lenient.slice(0, lenient.indexOf('\ufffd')).split(/\r\n?|\n/).length;
    throw new SshError('MALFORMED', `It is not ${encoding.toUpperCase()} at line ${line}. Save it as UTF-8.`);
  }
}

/** XML 1.0 Appendix F. An editor that converts a file leaves its declaration as it was, so the bytes go first. */
function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const declared = /^\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']/.exec(head)?.[1];
  return declared === undefined || /^utf-?(8|16)/i.test(declared) ? 'utf-8' : declared;
}
