/** OpenSSH's syntax for a list of algorithms. */
import { matchesHostPatterns } from '@hawser/keys';
import { builtInAlgorithms } from '@hawser/transport';
import { printable } from '@hawser/wire';
import { Failure } from '../failure.ts';
import { log } from '../log.ts';
import type { Options } from '../ssh/config/options.ts';
import { loadAll, namesOf, type Algorithm, type Kind } from './catalogue.ts';

export type AlgorithmList = NonNullable<Options['Ciphers']>;

/** Whether the user chose what comes first. */
export function setsOrder(list: AlgorithmList | undefined): boolean {
  return list?.operator === '' || list?.operator === '^';
}

export function asksFor(list: AlgorithmList | undefined, name: string): boolean {
  return list !== undefined && list.operator !== '-' && matchesHostPatterns(list.patterns, name);
}

/** Whether `name`, which is among the defaults, is no longer there once the list has been applied. */
export function takesAway(list: AlgorithmList | undefined, name: string): boolean {
  if (list?.operator === '-') return matchesHostPatterns(list.patterns, name);
  return list?.operator === '' && !matchesHostPatterns(list.patterns, name);
}

export async function applyList<K extends Kind>(
  kind: K,
  { operator, patterns, keyword, place }: AlgorithmList,
  defaults: readonly Algorithm<K>[],
): Promise<Algorithm<K>[]> {
  const builtIn: readonly Algorithm<K>[] = builtInAlgorithms[kind];
  let candidates = defaults;
  if (operator !== '-') {
    candidates = patterns.every((name) => namesOf(builtIn).includes(name)) ? builtIn : await loadAll(kind);
  }
  const allowed = candidates.filter(({ name }) => matchesHostPatterns(patterns, name));
  // Files are shared with OpenSSH, so a name that we lack just matches nothing.
  const named = patterns.flatMap((pattern) => allowed.filter(({ name }) => matchesHostPatterns([pattern], name)));
  if (operator === '-' && place.startsWith('-')) await warnOfTypos(kind, patterns, defaults);

  let chosen = named;
  if (operator === '+') chosen = [...defaults, ...named];
  if (operator === '^') chosen = [...named, ...defaults];
  if (operator === '-') chosen = defaults.filter((algorithm) => !named.includes(algorithm));
  if (chosen.length > 0) return [...new Set(chosen)];
  const list = `${operator}${patterns.join(',')}`;
  throw new Failure(`${place}: ${keyword} "${list}" leaves none that we have. 'hawser ssh -Q ${keyword}' lists them.`);
}

/** A misspelt name in a list to take away leaves the algorithm on. */
async function warnOfTypos<K extends Kind>(
  kind: K,
  patterns: readonly string[],
  defaults: readonly Algorithm<K>[],
): Promise<void> {
  for (const pattern of patterns) {
    const matches = ({ name }: Algorithm<K>) => matchesHostPatterns([pattern], name);
    if (pattern.startsWith('!') || defaults.some(matches) || (await loadAll(kind)).some(matches)) continue;
    log(`Warning: "${printable(pattern)}" matches no algorithm that we have, so it takes none away.`);
  }
}
