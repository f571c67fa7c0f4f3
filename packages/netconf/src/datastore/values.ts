/** When two pieces of configuration mean the same. */
import type { XmlElement } from '../xml/element.ts';

const QUALIFIED = /^([^\s:]+):([^\s:]+)$/;

/**
 * A leaf's text, trimmed. In a name such as `ianaift:other` the namespace counts, and not the prefix. A name with no
 * prefix is in the default namespace (RFC 7950 §9.10.3), which is taken to be the leaf's own.
 */
export function valueOf(leaf: XmlElement, defaultNamespace = leaf.namespace): string {
  const text = leaf.text.trim();
  const [, prefix = '', name] = (leaf.prefixes.size > 0 && QUALIFIED.exec(text)) || [];
  const namespace = leaf.prefixes.get(prefix);
  if (namespace === undefined) return text;
  return namespace === defaultNamespace ? String(name) : `\0${namespace}\0${String(name)}`;
}

/** Equal for leaves of one name and value. */
export function leafId(leaf: XmlElement): string {
  return `${leaf.name} ${valueOf(leaf)}`;
}

export function isLeaf({ content }: XmlElement): boolean {
  return content.every((node) => typeof node === 'string');
}

export function fullName({ name, namespace }: Pick<XmlElement, 'name' | 'namespace'>): string {
  return `${name} ${namespace}`;
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** An edit shares what it did not touch, so this mostly compares references. */
export function isSame(a: XmlElement, b: XmlElement): boolean {
  if (a === b) return true;
  if (!a.is(b.name, b.namespace) || a.content.length !== b.content.length) return false;
  if (a.attributes.length !== b.attributes.length || a.prefixes.size !== b.prefixes.size) return false;
  for (const [prefix, namespace] of a.prefixes) if (b.prefixes.get(prefix) !== namespace) return false;
  const values = a.attributes.length > 0 ? attributeValues(b) : undefined;
  return (
    a.attributes.every((attribute) => values?.get(fullName(attribute)) === attribute.value) &&
    a.content.every((node, index) => {
      const other = b.content[index];
      return typeof node === 'object' && typeof other === 'object' ? isSame(node, other) : node === other;
    })
  );
}

export function attributeValues({ attributes }: XmlElement): Map<string, string> {
  return new Map(attributes.map((attribute) => [fullName(attribute), attribute.value]));
}
