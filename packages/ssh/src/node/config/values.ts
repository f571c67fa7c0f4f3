/** Readers for the kinds of value in ssh_config(5). */
import { parseSeconds } from '@hawser/keys';
import type { RekeyOptions } from '@hawser/transport';
import { parseJumpHost } from './destination.ts';
import { badDirective, type Directive } from './directive.ts';
import type { Destination } from './types.ts';

export type Read<T> = (directive: Directive) => T;

export function invalid(directive: Directive, expected: string): Error {
  return badDirective(directive, `${directive.keyword} must be ${expected}, not "${directive.words().join(' ')}".`);
}

export const word: Read<string> = (directive) => {
  const [first, ...others] = directive.words();
  if (first === '' || others.length > 0) throw invalid(directive, 'one word, or several in quotes');
  return first;
};

/** The rest of the line, quotes and all, for a shell to read. Undefined for `none`. */
export const commandLine: Read<string | undefined> = (directive) => {
  if (directive.text === '') throw badDirective(directive, `${directive.keyword} needs a value.`);
  return directive.text.toLowerCase() === 'none' ? undefined : directive.text;
};

export const jumpHosts: Read<readonly Destination[] | undefined> = (directive) => {
  const list = word(directive);
  if (list.toLowerCase() === 'none') return undefined;
  try {
    return list.split(',').map(parseJumpHost);
  } catch {
    throw invalid(directive, '[user@]host[:port] or an ssh:// URL, or several joined by commas');
  }
};

/** The byte, or `none`. */
export const escapeCharacter: Read<number | 'none'> = (directive) => {
  const text = word(directive);
  if (text === 'none') return text;
  if (/^\p{ASCII}$/u.test(text)) return text.charCodeAt(0);
  if (/^\^[@-~]$/.test(text)) return text.charCodeAt(1) & 0x1f;
  throw invalid(directive, 'one character, ^ and a letter, or none');
};

export const variableNames: Read<readonly string[]> = (directive) => {
  if (directive.words().every((name) => /^[^=]+$/.test(name))) return directive.words();
  throw invalid(directive, 'names or patterns, without values');
};

export const assignments: Read<Readonly<Record<string, string>>> = (directive) => {
  const variables = new Map<string, string>();
  for (const assignment of directive.words()) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (name === undefined) throw invalid(directive, 'a list of NAME=VALUE');
    if (!variables.has(name)) variables.set(name, value);
  }
  return Object.fromEntries(variables);
};

/** A list replaces the default one, or with `+`, `-` or `^` adds to its end, takes from it or adds to its start. */
export interface AlgorithmList {
  readonly operator: string;
  readonly patterns: readonly string[];
  /** These two let whoever applies the list say which one was at fault. */
  readonly keyword: string;
  readonly place: string;
}

export const algorithmList: Read<AlgorithmList> = (directive) => {
  const [, operator = '', list = ''] = /^([-+^]?)(.*)$/s.exec(word(directive)) ?? [];
  return { operator, patterns: list.split(','), keyword: directive.keyword, place: directive.place };
};

export const onePath: Read<readonly string[]> = (directive) => [word(directive)];

export const paths: Read<readonly string[]> = (directive) =>
  directive.words().filter((path) => path.toLowerCase() !== 'none');

export function oneOf<const T>(choices: Readonly<Record<string, T>>): Read<T> {
  return (directive) => {
    const given = word(directive).toLowerCase();
    const choice = Object.entries(choices).find(([name]) => name === given);
    if (choice) return choice[1];
    throw invalid(directive, `one of ${Object.keys(choices).join(', ')}`);
  };
}

export const yesOrNo = oneOf({ yes: true, no: false, true: true, false: false });

export const yesNoOrWord: Read<boolean | string> = (directive) =>
  /^(yes|no|true|false)$/i.test(word(directive)) ? yesOrNo(directive) : word(directive);

export function wholeNumber(min: number, max: number): Read<number> {
  return (directive) => {
    const text = word(directive);
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw invalid(directive, `a number from ${min} to ${max}`);
  };
}

function millisecondsIn(text: string): number | undefined {
  const seconds = text === 'none' ? 0 : parseSeconds(text);
  return seconds && 1000 * seconds;
}

export const milliseconds: Read<number> = (directive) => {
  const value = millisecondsIn(word(directive).toLowerCase());
  if (value === undefined) throw invalid(directive, 'a time such as 30 or 1m30s');
  return value;
};

/** The library's limit. Rekeying sooner than was asked does no harm. */
const MAX_REKEY_BYTES = 2 ** 36;

export const rekeyLimit: Read<RekeyOptions> = (directive) => {
  const [size = '', time = 'none', ...others] = directive.words().map((each) => each.toLowerCase());
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?)([kmgt]?)$/.exec(size === 'default' ? '0' : size) ?? [];
  const bytes = Number(count) * 1024 ** ['', 'k', 'm', 'g', 't'].indexOf(unit);
  const interval = millisecondsIn(time);
  if (!(bytes === 0 || bytes >= 16) || interval === undefined || others.length > 0) {
    throw invalid(directive, 'a size of 16 bytes or more and perhaps a time, such as "500M" or "default 1h"');
  }
  return { bytes: Math.min(bytes, MAX_REKEY_BYTES) || undefined, interval: interval || undefined };
};
