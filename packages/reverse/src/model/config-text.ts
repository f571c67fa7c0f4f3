/** A configuration file as editors and shells save it. */
import { parseXml, type XmlElement } from '@hawser/netconf';
import { printable, SshError } from '@hawser/wire';
import { shown, unreadable } from './path.ts';

export function parseText(file: string | Uint8Array): { element: XmlElement } | { json: unknown } {
  const text = (typeof file === 'string' ? file : decode(file)).replace(/^\ufeff+/, '');
  const first = text.trimStart().charAt(0);
  if (first === '<') return { element: parseXmlText(text) };
  if (first === '{') return { json: parseJson(text) };
  if (first === '') throw unreadable('It is empty.');
  // The text is not shown, as it may be a key file that was named by mistake.
  throw unreadable("It must be a file's contents, and start with < for XML or { for JSON.");
}

/** XML 1.0 Appendix F. An editor that converts a file leaves its declaration as it was, so the bytes go first. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  let encoding = /^\s*<\?xml\s[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)["']/i.exec(head)?.[1] ?? 'utf-8';
  if (first === 0 || (first === 0xfe && second === 0xff)) encoding = 'utf-16be';
  else if (second === 0 || (first === 0xff && second === 0xfe)) encoding = 'utf-16le';
  let lenient: string | undefined;
  try {
    lenient = new TextDecoder(encoding).decode(bytes);
    // Node 20 reads windows-1252 as Latin-1 unless it is streaming.
    const strict = new TextDecoder(encoding, { fatal: true });
    return strict.decode(bytes, { stream: true }) + strict.decode();
  } catch {
    if (lenient === undefined) throw unreadable(`Line 1 names an unknown encoding, ${encoding}. Save it as UTF-8.`);
    const line = lineAt(lenient, lenient.indexOf('\ufffd'));
    throw unreadable(`It is not ${encoding.toUpperCase()} at line ${line}. Save it as UTF-8.`);
  }
}

function parseXmlText(text: string): XmlElement {
  try {
    // The parser drops leading blank lines, which would put its line numbers off.
    return parseXml(
      text.replace(/^(\s+)(<\?xml\s[^>]*\?>)?/, (_, blank: string, head?: string) => (head ?? '<!---->') + blank),
    );
  } catch (error) {
    throw error instanceof SshError ? unreadable(error.message) : error;
  }
}

function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const problem = (error instanceof Error ? error.message : '')
      .replace(/ in JSON at position (\d+).*/s, (_, at: string) => ` at line ${lineAt(text, Number(at))}`)
      .replace(/ is not valid JSON$/, '')
      .replace(/\s+/g, ' ');
    throw unreadable(`The JSON is not well formed: ${printable(problem)}.`);
  }
  refuseRepeatedMembers(text);
  return value;
}

/** JSON.parse would keep the last, and say nothing. */
function refuseRepeatedMembers(json: string): void {
  const open: Set<unknown>[] = [];
  for (const { 0: token, 1: quoted = '', 2: colon, index } of json.matchAll(
    /[{}]|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g,
  )) {
    if (token === '{') open.push(new Set());
    if (token === '}') open.pop();
    if (colon === undefined) continue;
    const name: unknown = JSON.parse(quoted);
    if (open.at(-1)?.has(name)) throw unreadable(`Line ${lineAt(json, index)} repeats ${shown(quoted)}. Keep one.`);
    open.at(-1)?.add(name);
  }
}

function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n?|\n/).length;
}
