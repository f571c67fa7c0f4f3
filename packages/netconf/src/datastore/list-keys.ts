/** Which elements are the same one. With no schema, that takes the application's word, or a rule of thumb. */
import { printable, SshError } from '@hawser/wire';
import type { XmlElement } from '../xml/element.ts';
import type { ListKeys } from './datastore.ts';
import { ietfKeys } from './ietf-keys.ts';
import { keyNode, type Location } from './location.ts';
import { isLeaf, valueOf } from './values.ts';

const USUAL_KEYS = ['name', 'id', 'key'];
const NAME = /^[\p{L}_][\p{L}\p{N}_.-]*$/u;

/** How siblings of one name are told apart. With no keys, there is only one. */
export interface Identity {
  readonly keys: readonly string[];
  /** 'unknown' is a list whose keys cannot be guessed. */
  readonly source: 'declared' | 'guessed' | 'unknown';
}

export class ListRules {
  readonly #declared = new Map<string, readonly string[]>();
  readonly #longestPath: number = 0;

  constructor(listKeys: ListKeys = {}) {
    if (Object(listKeys) !== listKeys || Symbol.iterator in listKeys) throw badDeclaration('listKeys');
    for (const [path, keys] of Object.entries(listKeys)) {
      const steps = path.replace(/^\//, '').split('/');
      if (!steps.every((step) => NAME.test(step)) || !areKeys(keys)) throw badDeclaration(`"${printable(path)}"`);
      this.#declared.set(path, [...keys]);
      this.#longestPath = Math.max(this.#longestPath, steps.length);
    }
  }

  /** `stored` and `given` are the siblings of the element's name, in the datastore and in a request. */
  identify(
    { name, namespace }: XmlElement,
    parent: Location | undefined,
    stored: readonly XmlElement[],
    given: readonly XmlElement[],
  ): Identity {
    const own = this.#lookUp(name, parent);
    const declared = own && fits(own, stored, given) ? own : ietfKeys(namespace, parent?.element.name ?? '', name);
    if (declared) return { keys: declared, source: 'declared' };
    const isList =
      stored.length > 1 || given.length > 1 || (parent !== undefined && isPlural(parent.element.name, name));
    const known = stored.length > 0 ? stored : given;
    const key = known[0] && usualKeys(known[0]).find((each) => known.every((entry) => keyNode(entry, each)));
    // An edit that names no key can only mean the one that there is, as with a container that has a <name>.
    if (key && (isList || given.some((entry) => usualKeys(entry).length > 0)))
      return { keys: [key], source: 'guessed' };
    if (!isList) return { keys: [], source: 'guessed' };
    const isValue = (entry: XmlElement) => isLeaf(entry) && entry.text.trim() !== '';
    return known.every(isValue) && given.every(isLeaf)
      ? { keys: ['.'], source: 'guessed' }
      : { keys: [], source: 'unknown' };
  }

  /** The longest path that fits counts. */
  #lookUp(name: string, parent: Location | undefined): readonly string[] | undefined {
    let found: readonly string[] | undefined;
    for (let path = name, above = parent, steps = 1; steps <= this.#longestPath; steps++) {
      found = this.#declared.get(path) ?? found;
      if (!above) return this.#declared.get(`/${path}`) ?? found;
      path = `${above.element.name}/${path}`;
      above = above.parent;
    }
    return found;
  }
}

/** A list's name may be that of a leaf elsewhere, which has no children to be its keys. */
function fits(keys: readonly string[], stored: readonly XmlElement[], given: readonly XmlElement[]): boolean {
  if (keys.every((key) => key === '.' || key.startsWith('@'))) return true;
  const isValue = (element: XmlElement) => element.text.trim() !== '';
  return !(stored.every(isLeaf) && given.every(isLeaf) && (stored.some(isValue) || given.some(isValue)));
}

/** Equal for the same entry, and undefined if a key is missing. */
export function entryId(element: XmlElement, { keys, source }: Identity): string | undefined {
  if (source === 'unknown') return JSON.stringify(wholeContent(element));
  let id = '';
  for (const key of keys) {
    const node = keyNode(element, key);
    if (!node || !('value' in node || isLeaf(node))) return undefined;
    const value = 'value' in node ? node.value : valueOf(node);
    id += `${value.length}:${value}`;
  }
  return id;
}

function wholeContent(element: XmlElement): unknown[] {
  const attributes = element.attributes.filter(({ name }) => name !== 'operation');
  return [
    element.name,
    element.namespace,
    attributes.map(({ name, namespace, value }) => [name, namespace, value]),
    isLeaf(element) ? valueOf(element) : element.children.map(wholeContent),
  ];
}

/** In the order of the document, since YANG puts keys first (RFC 7950 §7.8.5). */
function usualKeys(element: XmlElement): string[] {
  const attributes = element.attributes.filter(({ name }) => USUAL_KEYS.includes(name));
  const children = element.children.filter(({ name }) => USUAL_KEYS.includes(name) && !isPlural(element.name, name));
  const keys = USUAL_KEYS.map((key) => children.filter(({ name }) => name === key)).filter(
    ({ length }) => length === 1,
  );
  return [
    ...attributes.map(({ name }) => `@${name}`),
    ...children.filter((child) => keys.some(([key]) => key === child) && isLeaf(child)).map(({ name }) => name),
  ];
}

/** As in `<routes><route>`, `<static-routes><route>`, `<policies><policy>` and `<route-list><route>`. */
function isPlural(outer: string, inner: string): boolean {
  if (!outer.endsWith('s') && !outer.endsWith('-list')) return false;
  const plurals = [`${inner}s`, `${inner}es`, `${inner.slice(0, -1)}ies`, `${inner}-list`];
  return plurals.some((plural) => outer === plural || outer.endsWith(`-${plural}`));
}

function areKeys(keys: unknown): boolean {
  if (!Array.isArray(keys)) return false;
  return keys.every((key) => typeof key === 'string' && (key === '.' || NAME.test(key.replace(/^@/, ''))));
}

function badDeclaration(what: string): SshError {
  const example = "{ route: ['prefix', 'next-hop'], 'dns/server': ['.'] }";
  return new SshError('INVALID_ARGUMENT', `Bad list keys in ${what}. Give names without prefixes, as in ${example}.`);
}
