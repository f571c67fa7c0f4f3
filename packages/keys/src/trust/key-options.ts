/** The options before a key in authorized_keys (sshd(8)): `name` or `name="value"`, joined by commas. */
import { badLine } from '../files/lines.ts';

export interface KeyOption {
  readonly name: string;
  readonly value: string | undefined;
}

/** The options at the start of `line`, and the rest of it. */
export function splitOptions(line: string): { options: KeyOption[]; keyLine: string } {
  const options: KeyOption[] = [];
  let remainder = line;
  for (;;) {
    const name = /^[^\s,="]*/.exec(remainder)?.[0] ?? '';
    let value: string | undefined;
    remainder = remainder.slice(name.length);
    if (remainder.startsWith('=')) [value, remainder] = splitQuoted(remainder.slice(1));
    options.push({ name, value });
    if (!remainder.startsWith(',')) break;
    remainder = remainder.slice(1);
  }
  if (/^\S/.test(remainder)) throw badLine('Options must be joined by commas, and followed by a space and the key.');
  return { options, keyLine: remainder.trimStart() };
}

/** A backslash escapes a quote, and nothing else. */
function splitQuoted(text: string): [value: string, remainder: string] {
  if (!text.startsWith('"')) throw badLine('The value of an option must be in straight double quotes.');
  let end = 0;
  do end = text.indexOf('"', end + 1);
  while (end > 0 && text[end - 1] === '\\');
  if (end < 0) throw badLine('The value of an option lacks its closing quote.');
  return [text.slice(1, end).replaceAll('\\"', '"'), text.slice(end + 1)];
}
