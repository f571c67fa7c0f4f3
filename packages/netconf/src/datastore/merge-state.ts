import type { XmlElement } from '../xml/element.ts';
import { entryId, type ListRules } from './list-keys.ts';
import type { Location } from './location.ts';
import { Siblings } from './siblings.ts';
import { isLeaf } from './values.ts';

/** One tree for `<get>`: state goes into the container or entry that it belongs to, and what fits none is added. */
export function mergeState(
  rules: ListRules,
  config: readonly XmlElement[],
  state: readonly XmlElement[],
  parent?: Location,
): XmlElement[] {
  const siblings = new Siblings(rules, parent, config, state);
  for (const element of state) {
    const group = siblings.groupOf(element);
    const id = entryId(element, group.identity);
    const slot = id === undefined ? undefined : group.slots.get(id)?.[0];
    if (!slot?.element) {
      siblings.add(group, element);
    } else if (isLeaf(slot.element)) {
      slot.element = element;
    } else {
      const location = { parent, element, keys: group.identity.keys };
      slot.element = slot.element.with(mergeState(rules, slot.element.children, element.children, location));
    }
  }
  return siblings.elements();
}
