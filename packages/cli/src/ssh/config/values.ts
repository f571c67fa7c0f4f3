/** Readers for the kinds of value in ssh_config(5). */
import { parseSeconds } from '../../time-span.ts';
import type { RekeyOptions } from '@hawser/transport';
import { badDirective, type Directive } from './directive.ts';

export type Read<T> = (directive: Directive) => T;

function invalid(directive: Directive, expected: string): Error {
  return badDirective(directive, `${directive.keyword} must be ${expected}, not "${directive.words().join(' ')}".`);
}

export const word: Read<string> = (directive) => {
  const [first, ...others] = directive.words();
  if (first === '' || others.length > 0) throw invalid(directive, 'one word, or several in quotes');
  return first;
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
