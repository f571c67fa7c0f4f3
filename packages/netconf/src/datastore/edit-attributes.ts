/** The attributes that instruct, and are not data: `operation` (RFC 6241 §7.2) and YANG's `insert` (RFC 7950 §7.8.6). */
import { BASE } from '../names.ts';
import { NO_PREFIXES, XmlElement, type XmlAttribute, type XmlNode } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { errorAt, type Location } from './location.ts';

const YANG = 'urn:ietf:params:xml:ns:yang:1';
const OPERATIONS = ['merge', 'replace', 'create', 'delete', 'remove'] as const;

export type EditOperation = (typeof OPERATIONS)[number] | 'none';

/** One whose prefix was forgotten or wrongly bound must not be stored as data, with `<ok/>` for a deletion. */
function isInstruction({ name, namespace, value }: XmlAttribute): boolean {
  if (namespace === BASE || namespace === YANG) return true;
  if (name === 'insert') return ['first', 'last', 'before', 'after'].includes(value);
  return name === 'operation' && OPERATIONS.some((operation) => operation === value);
}

export function hasInstructions(element: XmlElement): boolean {
  return (
    element.attributes.some(isInstruction) ||
    element.content.some((node) => typeof node !== 'string' && hasInstructions(node))
  );
}

/** A whole configuration, as in copy-config, may have none. */
export function operationAt(location: Location, isWhole: boolean): EditOperation | undefined {
  let operation: EditOperation | undefined;
  for (const { name, namespace, value } of location.element.attributes.filter(isInstruction)) {
    const refusal = (tag: string, description: string) => attributeError(location, tag, name, description);
    if (isWhole)
      throw refusal('unknown-attribute', `The attribute ${name} belongs in an edit, not in a whole configuration.`);
    if (namespace === YANG || name === 'insert')
      throw refusal(
        'unknown-attribute',
        'Entries cannot be inserted at a position. Replace their parent to order them.',
      );
    if (name !== 'operation' || operation || (namespace !== BASE && namespace !== ''))
      throw refusal('unknown-attribute', `An edit takes one attribute, operation, in the namespace ${BASE}.`);
    operation = OPERATIONS.find((each) => each === value);
    if (!operation) throw refusal('bad-attribute', `The operation must be one of ${OPERATIONS.join(', ')}.`);
  }
  return operation;
}

export function attributeError(location: Location, tag: string, attribute: string, description: string): Error {
  const info = [leaf('bad-attribute', attribute), leaf('bad-element', location.element.name)];
  return errorAt(location, { tag, description, info });
}

/** The element as it is kept: without instructions, over the attributes of `old`, with the prefixes that it uses. */
export function asStored(edit: XmlElement, content: readonly XmlNode[], old: XmlElement | undefined): XmlElement {
  const given = edit.attributes.filter((attribute) => !isInstruction(attribute));
  if (given.length === 0 && edit.prefixes.size === 0 && !old?.attributes.length)
    return new XmlElement(edit.name, edit.namespace, content);

  const prefixes = new Map<string, string>();
  const attributes = new Map<string, XmlAttribute>();
  const keepUsedIn = (value: string, from: XmlElement) => {
    for (const [, prefix = ''] of value.matchAll(/([\p{L}\p{N}_.-]+):?/gu)) {
      const namespace = from.prefixes.get(prefix);
      if (namespace !== undefined && !prefixes.has(prefix)) prefixes.set(prefix, namespace);
    }
  };
  const keep = (attribute: XmlAttribute, from: XmlElement) => {
    const { name, namespace, value } = attribute;
    keepUsedIn(value, from);
    let { prefix } = attribute;
    // The old element and the edit may use one prefix for two namespaces.
    while ((prefixes.get(prefix) ?? namespace) !== namespace) prefix += '_';
    if (prefix !== '' && prefix !== 'xml') prefixes.set(prefix, namespace);
    attributes.set(`${name} ${namespace}`, { ...attribute, prefix });
  };
  for (const node of content) if (typeof node === 'string') keepUsedIn(node, edit);
  if (old) for (const attribute of old.attributes) keep(attribute, old);
  for (const attribute of given) keep(attribute, edit);
  const kept = prefixes.size > 0 ? prefixes : NO_PREFIXES;
  return new XmlElement(edit.name, edit.namespace, content, [...attributes.values()], kept);
}
