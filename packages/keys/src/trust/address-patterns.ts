/** The lists of from= and source-address: addresses, CIDR ranges and wildcards, with `!` to exclude. */
import { printable } from '@hawser/wire';
import { foldCase } from './host-names.ts';
import { matchesHostPatterns } from './host-patterns.ts';
import { contains, formatAddress, parseRange } from './ip-address.ts';

/** Of a pattern without its `!`. A name never matches, because we do not look addresses up in the DNS. */
export function kindOfPattern(pattern: string): 'address' | 'name' | 'damaged' {
  if (parseRange(pattern)) return 'address';
  if (/[*?]/.test(pattern) && /^(?:[\d.*?]+|[\da-f:*?]+)$/i.test(pattern)) return 'address';
  return /^[\w.*?-]+$/.test(pattern) && /[a-z]/i.test(pattern) ? 'name' : 'damaged';
}

/** Why the list cannot be enforced as it is written, in words that follow its name. */
export function addressListProblem(patterns: readonly string[]): string | undefined {
  for (const pattern of patterns) {
    const kind = kindOfPattern(pattern.replace(/^!/, ''));
    if (kind === 'address') continue;
    const quoted = `"${printable(pattern, { maxLength: 80 })}"`;
    if (kind === 'damaged') return `has ${quoted}, which is no address, wildcard or CIDR range with its host bits zero`;
    if (pattern.startsWith('!')) return `excludes a name, with ${quoted}, but only addresses are compared`;
  }
  return undefined;
}

/** Whether `address` matches one of the patterns and none of the exclusions. A list with a problem matches nothing. */
export function matchesAddress(patterns: readonly string[], address: string): boolean {
  const parsed = address.includes('/') ? undefined : parseRange(address.replace(/%.*/s, ''));
  if (!parsed || addressListProblem(patterns) !== undefined) return false;
  const spelling = formatAddress(parsed);
  const matches = (pattern: string): boolean => {
    const range = parseRange(pattern);
    return range ? contains(range, parsed) : matchesHostPatterns([foldCase(pattern)], spelling);
  };
  return (
    patterns.some((pattern) => !pattern.startsWith('!') && matches(pattern)) &&
    !patterns.some((pattern) => pattern.startsWith('!') && matches(pattern.slice(1)))
  );
}
