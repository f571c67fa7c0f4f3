import { NO_PREFIXES, type XmlAttribute, type XmlNode } from './element.ts';

const MAX_PREFIX_LENGTH = 128;
const PREFIX_CHARACTER = /[\p{L}\p{M}\p{N}_.·-]/u;

type Declarations = Readonly<Record<string, string>>;

/** The prefixes in force at one point of a document. */
export class PrefixScope {
  readonly #bindings = new Map<string, string[]>();

  enter(declarations: Declarations): void {
    for (const prefix in declarations) {
      if (prefix === '' || prefix === 'xml') continue;
      const stack = this.#bindings.get(prefix) ?? [];
      stack.push(String(declarations[prefix]));
      this.#bindings.set(prefix, stack);
    }
  }

  leave(declarations: Declarations): void {
    for (const prefix in declarations) {
      const stack = this.#bindings.get(prefix);
      stack?.pop();
      if (stack?.length === 0) this.#bindings.delete(prefix);
    }
  }

  /** What an element must take along to mean the same elsewhere. YANG puts prefixes in values, where XML cannot see them. */
  neededBy(
    declarations: Declarations | undefined,
    attributes: readonly XmlAttribute[],
    content: readonly XmlNode[],
  ): ReadonlyMap<string, string> {
    if (this.#bindings.size === 0) return NO_PREFIXES;
    let needed: Map<string, string> | undefined;
    const need = (prefix: string) => {
      const namespace = this.#bindings.get(prefix)?.at(-1);
      if (namespace !== undefined) (needed ??= new Map()).set(prefix, namespace);
    };
    for (const prefix in declarations) need(prefix);
    for (const { prefix, value } of attributes) {
      need(prefix);
      eachPrefixIn(value, need);
    }
    for (const node of content) if (typeof node === 'string') eachPrefixIn(node, need);
    return needed ?? NO_PREFIXES;
  }
}

/** It works back from each colon: a pattern that worked forward would take quadratic time on a long word. */
function eachPrefixIn(value: string, found: (prefix: string) => void): void {
  for (let colon = value.indexOf(':'); colon >= 0; colon = value.indexOf(':', colon + 1)) {
    let start = colon;
    while (colon - start < MAX_PREFIX_LENGTH && PREFIX_CHARACTER.test(value.charAt(start - 1))) start--;
    found(value.slice(start, colon));
  }
}
