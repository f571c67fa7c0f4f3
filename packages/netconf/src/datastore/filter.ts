/** Subtree filtering (RFC 6241 §6). */
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { groupBy, isLeaf, valueOf } from './values.ts';

/** The nodes of a filter that have one parent, by kind (§6.2). */
interface SiblingSet {
  readonly contentMatches: readonly XmlElement[];
  readonly selections: readonly XmlElement[];
  /** By the `hint` of their first content match, or else ''. Asking for many entries of a long list stays linear. */
  readonly containments: ReadonlyMap<string, readonly Containment[]>;
}

interface Containment {
  readonly node: XmlElement;
  readonly inner: SiblingSet;
}

/** A sibling set for each namespace at the top (§6.3). */
export type SubtreeFilter = ReadonlyMap<string, SiblingSet>;

/** Takes a `<filter>`. No filter selects everything, and an empty one nothing. */
export function readFilter(element: XmlElement | undefined): SubtreeFilter | undefined {
  if (!element) return undefined;
  const type = element.attributes.find(({ name }) => name === 'type')?.value ?? 'subtree';
  if (type !== 'subtree') throw refusal('bad-attribute', 'type');
  if (element.attributes.some(({ name }) => name === 'select')) throw refusal('unknown-attribute', 'select');
  if (element.text.trim() !== '') {
    const description = 'A subtree filter holds elements, not text.';
    throw new RpcError({ type: 'protocol', tag: 'bad-element', description, info: leaf('bad-element', 'filter') });
  }
  const roots = groupBy(element.children, ({ namespace }) => namespace);
  return new Map([...roots].map(([namespace, nodes]) => [namespace, siblingSet(nodes)]));
}

function refusal(tag: string, attribute: string): RpcError {
  const info = [leaf('bad-attribute', attribute), leaf('bad-element', 'filter')];
  const description = 'This server has no :xpath capability. Use a filter of the type "subtree".';
  return new RpcError({ type: 'protocol', tag, description, info });
}

function siblingSet(nodes: readonly XmlElement[]): SiblingSet {
  const leaves = nodes.filter(isLeaf);
  const containments = nodes
    .filter((node) => !isLeaf(node))
    .map((node) => ({ node, inner: siblingSet(node.children) }));
  return {
    contentMatches: leaves.filter((node) => node.text.trim() !== ''),
    selections: leaves.filter((node) => node.text.trim() === ''),
    containments: groupBy(containments, ({ inner: { contentMatches } }) => hint(contentMatches[0])),
  };
}

/** What equal values have in common, whatever their prefixes. */
function hint(node: XmlElement | undefined): string {
  const text = node?.text.trim() ?? '';
  return text.slice(text.indexOf(':') + 1);
}

/** What the filter selects, in the order of the data, and nothing twice. */
export function filterSubtree(nodes: readonly XmlElement[], filter: SubtreeFilter | undefined): XmlElement[] {
  if (!filter) return [...nodes];
  const passed = [...filter].filter(([, set]) => holds(set, nodes));
  return nodes.flatMap((node) => {
    const sets = passed.filter(([namespace]) => covers(namespace, node)).map(([, set]) => set);
    return select(node, sets) ?? [];
  });
}

function holds({ contentMatches }: SiblingSet, nodes: readonly XmlElement[]): boolean {
  return contentMatches.every((match) => nodes.some((node) => matchesContent(match, node)));
}

/** `sets` are those whose content matches hold among the node's siblings. */
function select(node: XmlElement, sets: readonly SiblingSet[]): XmlElement | undefined {
  if (sets.some((set) => selectsWhole(set, node))) return node;
  const { children } = node;
  const hints = [...new Set(['', ...children.map(hint)])];
  const inner = sets
    .flatMap(({ containments }) => hints.flatMap((each) => containments.get(each) ?? []))
    .filter((containment) => matches(containment.node, node) && holds(containment.inner, children))
    .map((containment) => containment.inner);
  const selected = inner.length === 0 ? [] : children.flatMap((child) => select(child, inner) ?? []);
  return selected.length === 0 ? undefined : node.with(selected);
}

/** §6.2.5: content matches alone select all their siblings. */
function selectsWhole({ contentMatches, selections, containments }: SiblingSet, node: XmlElement): boolean {
  return (
    (selections.length === 0 && containments.size === 0) ||
    selections.some((selection) => matches(selection, node)) ||
    contentMatches.some((match) => matchesContent(match, node))
  );
}

function matchesContent(match: XmlElement, node: XmlElement): boolean {
  if (!matches(match, node) || !isLeaf(node)) return false;
  const wanted = valueOf(match);
  return wanted === valueOf(node) || wanted === node.text.trim();
}

function matches(pattern: XmlElement, node: XmlElement): boolean {
  return (
    pattern.name === node.name &&
    covers(pattern.namespace, node) &&
    pattern.attributes.every(({ name, namespace, value }) => node.attribute(name, namespace) === value)
  );
}

/** §6.2.1. A node that was written with no namespace inherits NETCONF's from `<rpc>`, so that is a wildcard too. */
function covers(namespace: string, node: XmlElement): boolean {
  return namespace === node.namespace || namespace === '' || namespace === BASE;
}
