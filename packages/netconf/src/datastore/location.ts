/** Where in the configuration something is, for `<error-path>` (RFC 6241 §4.3). */
import { RpcError, type RpcErrorInit } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';

export interface Location {
  /** Undefined at the top. */
  readonly parent: Location | undefined;
  readonly element: XmlElement;
  readonly keys: readonly string[];
}

/** The child, attribute ('@name') or own text ('.') that a key names. */
export function keyNode(element: XmlElement, key: string): XmlElement | XmlElement['attributes'][number] | undefined {
  if (key === '.') return element;
  if (key.startsWith('@')) return element.attributes.find(({ name }) => name === key.slice(1));
  return element.content.find((node): node is XmlElement => typeof node !== 'string' && node.name === key);
}

export function errorAt(location: Location, init: RpcErrorInit): RpcError {
  const prefixOf = new Map<string, string>();
  const qualified = ({ name, namespace }: Pick<XmlElement, 'name' | 'namespace'>) => {
    if (namespace === '') return name;
    const prefix = prefixOf.get(namespace) ?? `n${prefixOf.size + 1}`;
    prefixOf.set(namespace, prefix);
    return `${prefix}:${name}`;
  };
  const inValues: [string, string][] = [];

  function pathOf({ parent, element, keys }: Location): string {
    let path = `${parent ? pathOf(parent) : ''}/${qualified(element)}`;
    for (const key of keys) {
      const node = keyNode(element, key);
      if (!node) continue;
      if ('value' in node) {
        path += `[@${qualified(node)}=${literal(node.value)}]`;
      } else {
        path += `[${key === '.' ? key : qualified(node)}=${literal(node.text.trim())}]`;
        for (const binding of node.prefixes) if (node.text.includes(`${binding[0]}:`)) inValues.push(binding);
      }
    }
    return path;
  }

  const path = pathOf(location);
  const ours = [...prefixOf].map(([namespace, prefix]) => [prefix, namespace] as const);
  return new RpcError({ ...init, path, prefixes: new Map([...inValues, ...ours]) });
}

/** XPath 1.0 has no escapes. */
function literal(value: string): string {
  if (!value.includes("'")) return `'${value}'`;
  return value.includes('"') ? `concat('${value.replaceAll("'", `', "'", '`)}')` : `"${value}"`;
}
