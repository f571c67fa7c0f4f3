/** The children of one element while an edit changes them. Each step takes constant time, and their order is kept. */
import type { XmlElement } from '../xml/element.ts';
import { entryId, type Identity, type ListRules } from './list-keys.ts';
import type { Location } from './location.ts';
import { fullName, groupBy } from './values.ts';

export interface Slot {
  /** Undefined once it is deleted. */
  element: XmlElement | undefined;
  /** New entries of the list that ends here. */
  followers?: Slot[];
}

/** The siblings of one name. */
export interface Group {
  readonly identity: Identity;
  /** More than one for an id means that the stored entries are not told apart. */
  readonly slots: Map<string, Slot[]>;
  /** The ids that the request has written so far. */
  readonly written: Set<string>;
  readonly last: Slot | undefined;
}

export class Siblings {
  readonly #slots: Slot[];
  readonly #groups = new Map<string, Group>();

  constructor(
    rules: ListRules,
    parent: Location | undefined,
    stored: readonly XmlElement[],
    given: readonly XmlElement[],
  ) {
    const slots = stored.map((element) => ({ element }));
    const storedByName = groupBy(slots, ({ element }) => fullName(element));
    this.#slots = slots;
    for (const [key, edits] of groupBy(given, fullName)) {
      const same = storedByName.get(key) ?? [];
      const elements = same.map(({ element }) => element);
      const identity = rules.identify(edits[0] as XmlElement, parent, elements, edits);
      const byId = groupBy(same, ({ element }) => entryId(element, identity) ?? 'no key');
      this.#groups.set(key, { identity, slots: byId, written: new Set(), last: same.at(-1) });
    }
  }

  /** For one of the elements that the constructor was given. */
  groupOf(edit: XmlElement): Group {
    return this.#groups.get(fullName(edit)) as Group;
  }

  add({ last }: Group, element: XmlElement): Slot {
    const slot = { element };
    (last ? (last.followers ??= []) : this.#slots).push(slot);
    return slot;
  }

  elements(): XmlElement[] {
    const elements: XmlElement[] = [];
    for (const { element, followers = [] } of this.#slots) {
      if (element) elements.push(element);
      for (const follower of followers) if (follower.element) elements.push(follower.element);
    }
    return elements;
  }
}
