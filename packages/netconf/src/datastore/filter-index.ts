/** Finds the few nodes of a filter that could match an element, so that asking for many entries of a list stays linear. */
import type { XmlElement } from '../xml/element.ts';
import { groupBy, isLeaf } from './values.ts';

/** What leaves with equal values have in common, whatever their prefixes. */
export function hint({ name, text }: XmlElement): string {
  const value = text.trim();
  return `${name}=${value.slice(value.indexOf(':') + 1)}`;
}

export function hasValue(node: XmlElement): boolean {
  return isLeaf(node) && node.text.trim() !== '';
}

/** An element that a node of a filter matches has all the clues of that node. */
export function cluesOf(node: XmlElement): string[] {
  const { name, attributes, children } = node;
  return [
    name,
    ...(hasValue(node) ? [hint(node)] : []),
    ...attributes.map((attribute) => `${name}@${attribute.name}=${attribute.value}`),
    ...children.filter(hasValue).map((child) => `${name}/${hint(child)}`),
  ];
}

/** Files each pattern under the clue that the fewest others have, and of those the most specific. */
export function byRarestClue<T extends { readonly node: XmlElement }>(patterns: readonly T[]): Map<string, T[]> {
  const clues = new Map(patterns.map((pattern) => [pattern, cluesOf(pattern.node)]));
  const counts = new Map<string, number>();
  for (const each of clues.values()) for (const clue of new Set(each)) counts.set(clue, (counts.get(clue) ?? 0) + 1);
  const rarer = (a: string, b: string) => ((counts.get(a) ?? 0) < (counts.get(b) ?? 0) ? a : b);
  return groupBy(patterns, (pattern) => clues.get(pattern)?.reduce(rarer) ?? '');
}
