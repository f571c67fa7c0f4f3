import type { XmlElement } from '../xml/element.ts';
import { leadingLeavesDiffer } from './guessed-key.ts';
import { entryId, type ListRules } from './list-keys.ts';
import type { Location } from './location.ts';
import { attributesDiffer, isKeyLike, leafDiffers } from './lone-element.ts';
import { Siblings, type Group, type Slot } from './siblings.ts';
import { fullName, groupBy, isLeaf, leafId } from './values.ts';

/** One tree for `<get>`: state goes into the container or entry that it belongs to, and what fits none is added. */
export function mergeState(
  rules: ListRules,
  config: readonly XmlElement[],
  state: readonly XmlElement[],
  parent?: Location,
): XmlElement[] {
  const siblings = new Siblings(rules, parent, config, state);
  const partners = pairByFirstLeaf(siblings, state);
  for (const element of state) {
    const group = siblings.groupOf(element);
    const slot = partners.get(element) ?? slotOf(element, group, parent);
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

function slotOf(element: XmlElement, { identity, slots }: Group, parent: Location | undefined): Slot | undefined {
  const id = entryId(element, identity);
  const slot = id === undefined ? undefined : slots.get(id)?.[0];
  const old = slot?.element;
  if (!old || identity.source !== 'guessed') return slot;
  if (identity.keys.length > 0) return leadingLeavesDiffer(element, old, identity) ? undefined : slot;
  // It occurs once, but may be a list's only entry. At the top that is rare.
  const [first] = old.children;
  const mayBeKey = first && isLeaf(first) && (parent !== undefined || isKeyLike(first));
  const differs = mayBeKey && leafDiffers(element.find(first.name, first.namespace), first);
  return differs || attributesDiffer(element, old) ? undefined : slot;
}

/** In a list with unknown keys, the first leaf stands for them (RFC 7950 §7.8.5), where no other entry has its value. */
function pairByFirstLeaf(siblings: Siblings, state: readonly XmlElement[]): Map<XmlElement, Slot> {
  const partners = new Map<XmlElement, Slot>();
  const unknown = state.filter((element) => siblings.groupOf(element).identity.source === 'unknown');
  for (const entries of groupBy(unknown, fullName).values()) {
    const slots = entries.slice(0, 1).flatMap((entry) => [...siblings.groupOf(entry).slots.values()].flat());
    const configured = groupBy(slots, ({ element }) => firstLeafId(element));
    for (const [id, [entry, another]] of groupBy(entries, firstLeafId)) {
      const [slot, twin] = configured.get(id) ?? [];
      if (id !== '' && entry && slot?.element && !another && !twin && !attributesDiffer(entry, slot.element))
        partners.set(entry, slot);
    }
  }
  return partners;
}

function firstLeafId(entry: XmlElement | undefined): string {
  const first = entry?.children[0];
  return first && isLeaf(first) ? leafId(first) : '';
}
