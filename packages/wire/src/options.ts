import { SshError } from './errors.ts';

/** Checks a limit or a duration that the caller gave. NaN would otherwise switch a limit off without a word. */
export function numberOption(
  name: string,
  value: number | undefined,
  fallback: number,
  min = 1,
  max = Infinity,
): number {
  if (value === undefined) return fallback;
  if (typeof value === 'number' && value >= min && value <= max) return Math.floor(value);
  const range = max === Infinity ? `at least ${min}` : `from ${min} to ${max}`;
  throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a number, ${range}.`);
}

/** Checks a group of options. A number in its place, or a misspelt name, would otherwise leave the defaults in force. */
export function optionGroup<T extends object>(
  name: string,
  group: T | undefined,
  names: readonly (keyof T & string)[],
): Partial<T> {
  if (group === undefined) return {};
  const known = (key: string) => (names as readonly string[]).includes(key);
  if (Object(group) === group && Object.keys(group).every(known)) return group;
  throw new SshError('INVALID_ARGUMENT', `The option ${name} must be an object with some of ${names.join(', ')}.`);
}
