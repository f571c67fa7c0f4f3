/** An undeclared element that occurs once may yet be the only entry of a list. These keep it from being lost. */
import type { XmlElement } from '../xml/element.ts';
import type { Location } from './location.ts';
import { attributeValues, fullName, groupBy, isLeaf, valueOf } from './values.ts';

const KEY_LIKE = /(^|-)(address|destination|id|index|ip|number|prefix|sequence)$/;

/** A deletion that gives other values than the element has does not name it. */
export function contradicts(edit: XmlElement, old: XmlElement): boolean {
  if (attributesDiffer(edit, old)) return true;
  if (isLeaf(edit)) return valueOf(edit) !== '' && valueOf(edit) !== valueOf(old);
  const stored = groupBy(old.children, fullName);
  return edit.children.some((child) => {
    const [only, second] = stored.get(fullName(child)) ?? [];
    return only !== undefined && !second && contradicts(child, only);
  });
}

/** YANG puts keys first (RFC 7950 §7.8.5), and has lists at the top only rarely. */
export function mayBeAnotherEntry({ element: edit, parent }: Location, old: XmlElement): boolean {
  if (attributesDiffer(edit, old)) return true;
  const [first] = old.children;
  if (!parent || !first || !isKeyLike(first)) return false;
  return leafDiffers(edit.find(first.name, first.namespace), first);
}

export function isKeyLike(element: XmlElement): boolean {
  return KEY_LIKE.test(element.name) && isLeaf(element);
}

export function leafDiffers(given: XmlElement | undefined, old: XmlElement): boolean {
  // An operation on the leaf itself says that it is the leaf that is meant.
  if (!given || given.attributes.some(({ name }) => name === 'operation')) return false;
  return valueOf(given) !== valueOf(old);
}

export function attributesDiffer(edit: XmlElement, old: XmlElement): boolean {
  if (old.attributes.length === 0) return false;
  const values = attributeValues(old);
  return edit.attributes.some((attribute) => (values.get(fullName(attribute)) ?? attribute.value) !== attribute.value);
}
