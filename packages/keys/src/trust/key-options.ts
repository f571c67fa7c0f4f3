/** The options before a key in authorized_keys (sshd(8)): `name` or `name="value"`, joined by commas. */
import { printable } from '@hawser/wire';
import { badLine } from '../files/lines.ts';

/** Limits on a login, which the server enforces. */
export interface KeyRestrictions {
  /** Run in place of whatever the client asks for. An empty command is still a restriction. */
  readonly command?: string;
}

export interface KeyOption {
  readonly name: string;
  readonly value: string | undefined;
}

/** Each takes away only what our server never offers. When it gains one of these, the option must be enforced. */
const ALREADY_IN_FORCE: readonly string[] = [
  'restrict',
  'no-pty',
  'no-port-forwarding',
  'no-agent-forwarding',
  'no-x11-forwarding',
  'no-user-rc',
];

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

/** Throws for an option that we would not enforce: passing over it would grant more than the line says. */
export function restrictionsOf(options: readonly KeyOption[]): KeyRestrictions {
  let command: string | undefined;
  for (const { name, value } of options) {
    const keyword = name.toLowerCase();
    if (keyword === 'command') {
      if (command !== undefined) throw badLine('The option command is given twice.');
      command = checkCommand(value);
    } else if (name === '') {
      throw badLine('The options have a comma too many.');
    } else if (!ALREADY_IN_FORCE.includes(keyword)) {
      throw badLine(`The option ${printable(name, { maxLength: 40 })} is not supported, so this line grants nothing.`);
    } else if (value !== undefined) {
      throw badLine(`The option ${keyword} takes no value.`);
    }
  }
  return command === undefined ? {} : { command };
}

function checkCommand(command: string | undefined): string {
  if (command === undefined) throw badLine('The option command needs a value: command="…".');
  // What would be run is not what was written.
  if (command.includes('\uFFFD') || command.includes('\0')) {
    throw badLine('The command holds bytes that are not UTF-8 text. Save the file as UTF-8.');
  }
  return command;
}
