/** The parameters of an operation, with the errors of RFC 6241's Appendix A. */
import { printable } from '@hawser/wire';
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { isLeaf } from './values.ts';

export class Parameters {
  readonly #parent: XmlElement;
  readonly #given = new Map<string, XmlElement>();

  /** A parameter with no namespace passes, since ncclient sends `<config>` as its user wrote it. */
  constructor(parent: XmlElement, known: readonly string[]) {
    this.#parent = parent;
    for (const child of parent.children) {
      const { name, namespace } = child;
      if (!known.includes(name))
        throw elementError('unknown-element', name, `On this server, <${parent.name}> takes no <${printable(name)}>.`);
      if (namespace !== BASE && namespace !== '') {
        const info = [leaf('bad-element', name), leaf('bad-namespace', namespace)];
        const description = `<${name}> must be in the namespace ${BASE}.`;
        throw new RpcError({ type: 'protocol', tag: 'unknown-namespace', description, info });
      }
      if (this.#given.has(name)) throw elementError('unknown-element', name, `<${name}> is given twice.`);
      this.#given.set(name, child);
    }
    if (parent.text.trim() !== '')
      throw elementError('bad-element', parent.name, `<${parent.name}> holds elements, not text.`);
  }

  optional(name: string): XmlElement | undefined {
    return this.#given.get(name);
  }

  required(name: string): XmlElement {
    const element = this.#given.get(name);
    if (element) return element;
    throw elementError('missing-element', name, `<${this.#parent.name}> needs <${name}>.`);
  }

  text(name: string): string | undefined {
    const element = this.#given.get(name);
    if (element && !isLeaf(element)) throw elementError('bad-element', name, `<${name}> holds a value, not elements.`);
    return element?.text.trim();
  }

  /** The first of `values` is the default. */
  oneOf<Value extends string>(name: string, values: readonly Value[]): Value {
    const given = this.text(name) ?? values[0];
    const value = values.find((each) => each === given);
    if (value === undefined) throw invalidValue(`<${name}> must be one of ${values.join(', ')}.`);
    return value;
  }

  /** The one element in `<source>` or `<target>`. */
  place(role: 'source' | 'target', available: readonly string[]): XmlElement {
    const holder = this.required(role);
    new Parameters(holder, ['running', 'candidate', 'startup', 'url', 'config']);
    const [place, second] = holder.children;
    if (!place) throw elementError('missing-element', available[0] ?? role, `<${role}> needs a datastore.`);
    if (second) throw elementError('unknown-element', second.name, `<${role}> takes one datastore.`);
    if (available.includes(place.name)) return place;
    const remedy = available.length > 0 ? ` Use ${available.join(' or ')}.` : '';
    const description = `On this server, ${place.name} cannot be the ${role} of <${this.#parent.name}>.${remedy}`;
    throw new RpcError({ type: 'protocol', tag: 'operation-not-supported', description });
  }
}

export function elementError(tag: string, name: string, description: string): RpcError {
  return new RpcError({ type: 'protocol', tag, description, info: leaf('bad-element', name) });
}

export function invalidValue(description: string): RpcError {
  return new RpcError({ type: 'protocol', tag: 'invalid-value', description });
}
