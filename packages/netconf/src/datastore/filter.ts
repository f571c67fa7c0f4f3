/** Subtree filtering (RFC 6241 §6). */
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { byRarestClue, cluesOf, hasValue, hint } from './filter-index.ts';
import { leadingLeaves } from './guessed-key.ts';
import type { Identity, ListRules } from './list-keys.ts';
import { keyNode, type Location } from './location.ts';
import { fullName, groupBy, isLeaf, valueOf } from './values.ts';

/** A filter runs while every session waits. The allowance grows with the data, so only the filter can exhaust it. */
const BASE_STEPS = 2_000_000;
const STEPS_PER_ELEMENT = 50;

/** The nodes of a filter that have one parent (§6.2). */
interface SiblingSet {
  readonly contentMatches: readonly { readonly node: XmlElement; readonly hint: string }[];
  /** §6.2.5: content matches alone select all their siblings. */
  readonly selectsAll: boolean;
  readonly byClue: ReadonlyMap<string, readonly Pattern[]>;
}

interface Pattern {
  readonly node: XmlElement;
  /** Only a containment node has one. */
  readonly inner: SiblingSet | undefined;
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
  const contentMatches = nodes.filter(hasValue).map((node) => ({ node, hint: hint(node) }));
  const patterns = nodes.map((node) => ({ node, inner: isLeaf(node) ? undefined : siblingSet(node.children) }));
  return { contentMatches, selectsAll: contentMatches.length === nodes.length, byClue: byRarestClue(patterns) };
}

/** What the filter selects, in the order of the data, and nothing twice. With `rules`, entries keep their keys. */
export function filterSubtree(
  nodes: readonly XmlElement[],
  filter: SubtreeFilter | undefined,
  rules?: ListRules,
): XmlElement[] {
  if (!filter) return [...nodes];
  const search = new Search(rules);
  const level = search.enter(undefined, nodes);
  const passed = new Map([...filter].filter(([, set]) => search.holds(set, level)));
  return nodes.flatMap((node) => {
    const sets = [...new Set([node.namespace, '', BASE])].flatMap((namespace) => passed.get(namespace) ?? []);
    return search.select(node, sets, level) ?? [];
  });
}

/** Siblings in the data, and what has been worked out about them. */
interface Level {
  readonly parent: Location | undefined;
  readonly nodes: readonly XmlElement[];
  byHint?: Map<string, XmlElement[]>;
  byName?: Map<string, XmlElement[]>;
  identities?: Map<string, Identity>;
}

class Search {
  readonly #rules: ListRules | undefined;
  #steps = BASE_STEPS;

  constructor(rules: ListRules | undefined) {
    this.#rules = rules;
  }

  enter(parent: Location | undefined, nodes: readonly XmlElement[]): Level {
    this.#steps += nodes.length * STEPS_PER_ELEMENT;
    return { parent, nodes };
  }

  holds({ contentMatches }: SiblingSet, level: Level): boolean {
    return contentMatches.every((match) => {
      const alike = (level.byHint ??= groupBy(level.nodes, hint)).get(match.hint) ?? [];
      this.#spend(1 + alike.length);
      return alike.some((node) => matchesContent(match.node, node));
    });
  }

  /** `sets` are those whose content matches hold at the node's level. */
  select(node: XmlElement, sets: readonly SiblingSet[], level: Level): XmlElement | undefined {
    if (sets.some(({ selectsAll }) => selectsAll)) return node;
    const clues = new Set(cluesOf(node));
    const below = this.enter({ parent: level.parent, element: node, keys: [] }, node.children);
    const inner: SiblingSet[] = [];
    this.#spend(sets.length * clues.size);
    for (const { byClue } of sets) {
      for (const clue of clues) {
        for (const pattern of byClue.get(clue) ?? []) {
          this.#spend(1);
          if (!matches(pattern.node, node)) continue;
          if (!pattern.inner && (!hasValue(pattern.node) || matchesContent(pattern.node, node))) return node;
          if (pattern.inner && this.holds(pattern.inner, below)) inner.push(pattern.inner);
        }
      }
    }
    if (inner.length === 0) return undefined;
    const selected = below.nodes.map((child) => this.select(child, inner, below));
    if (!selected.some(Boolean)) return undefined;
    const keys = this.#keysOf(node, level);
    return node.with(below.nodes.flatMap((child, index) => selected[index] ?? (keys.has(child) ? child : [])));
  }

  /** §6.2.5 lets keys be added. Without them, the entries of a reply could not be told apart. */
  #keysOf(node: XmlElement, level: Level): Set<unknown> {
    if (!this.#rules) return new Set();
    const name = fullName(node);
    const entries = (level.byName ??= groupBy(level.nodes, fullName)).get(name) ?? [];
    const identity = level.identities?.get(name) ?? this.#rules.identify(node, level.parent, entries, entries);
    (level.identities ??= new Map()).set(name, identity);
    return new Set([...leadingLeaves(node, identity), ...identity.keys.map((key) => keyNode(node, key))]);
  }

  #spend(steps: number): void {
    this.#steps -= steps;
    if (this.#steps >= 0) return;
    const description =
      'The filter takes too much work. Ask for fewer entries at a time, or select them by their keys.';
    throw new RpcError({ tag: 'too-big', description });
  }
}

function matchesContent(match: XmlElement, node: XmlElement): boolean {
  if (!matches(match, node) || !isLeaf(node)) return false;
  const wanted = valueOf(match, node.namespace);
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
