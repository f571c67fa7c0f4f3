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
