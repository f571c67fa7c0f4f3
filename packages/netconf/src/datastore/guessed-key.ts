/** A guessed key may be part of the real one, or none of it. YANG puts keys first (RFC 7950 §7.8.5), which shows that. */
import type { XmlElement } from '../xml/element.ts';
import type { Identity } from './list-keys.ts';
import { isKeyLike, leafDiffers } from './lone-element.ts';
import type { Group, Slot } from './siblings.ts';
import { groupBy, isLeaf, leafId } from './values.ts';

const byFirstLeaf = /* @__PURE__ */ new WeakMap<Group, Map<string, Slot[]>>();

/** The leaves before a guessed key, which may be keys too. */
export function leadingLeaves({ children }: XmlElement, { keys: [key], source }: Identity): XmlElement[] {
  const position = source === 'guessed' ? children.findIndex(({ name }) => name === key) : -1;
  return position < 0 ? [] : children.slice(0, position).filter(isLeaf);
}

/** For two entries whose guessed keys are equal. */
export function leadingLeavesDiffer(given: XmlElement, old: XmlElement, identity: Identity): boolean {
  const leading = [...leadingLeaves(old, identity), ...leadingLeaves(given, identity)];
  if (leading.length === 0) return false;
  const [ours, theirs] = [old, given].map(({ children }) => groupBy(children, ({ name }) => name));
  return leading.some(({ name }) => {
    const [stored, second] = ours?.get(name) ?? [];
    return stored !== undefined && !second && leafDiffers(theirs?.get(name)?.[0], stored);
  });
}

/** For an entry whose guessed key is new: whether a first leaf such as `<vlan-id>` names one that exists. */
export function mayBeRenamed(given: XmlElement, group: Group): boolean {
  const { identity, slots } = group;
  if (identity.source !== 'guessed' || identity.keys.length === 0) return false;
  const index =
    byFirstLeaf.get(group) ??
    groupBy([...slots.values()].flat(), ({ element }) => {
      const [first] = element ? leadingLeaves(element, identity) : [];
      return first && isKeyLike(first) ? leafId(first) : '';
    });
  byFirstLeaf.set(group, index);
  return given.children.filter(isKeyLike).some((child) => {
    // A value that entries share is not their key.
    const [only, second] = index.get(leafId(child)) ?? [];
    return only?.element !== undefined && !second;
  });
}
