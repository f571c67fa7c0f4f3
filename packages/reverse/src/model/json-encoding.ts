/** The model as JSON (RFC 7951), and as the typed object. */
import { check, described, unknownChild, type DataNode, type Encoding } from './check.ts';
import { mistakeAt, unreadable, type Path } from './path.ts';
import { listIn, SCHEMA, type Parent, type SchemaNode } from './schema.ts';

type Members = Readonly<Record<string, unknown>>;

const JSON_ENCODING: Encoding<unknown> = {
  children(given, parent, path) {
    // RFC 7951 §4: a name has its module before it where that differs from its parent's.
    const nameOf = (node: SchemaNode) => (node.module === parent.module ? node.name : qualified(node));
    return membersOf(given, parent.children, path, nameOf).flatMap(([node, value]) =>
      node.kind === 'list' ? entriesOf(value, node, [...path, { node }]) : [[node, value] as const],
    );
  },
  value(given, { type }) {
    return type.base === 'empty' && Array.isArray(given) && given.length === 1 && given[0] === null ? '' : given;
  },
  key: (given, name) => (isObject(given) ? given[name] : undefined),
};

/** Names are in camel case, an array stands for a container and its list, and a host key is just its name. */
const OBJECT: Encoding<unknown> = {
  children(given, parent, path) {
    const list = listIn(parent);
    if (list) return entriesOf(given, list, path);
    if (parent.kind === 'list' && parent.children.length === 1) return parent.children.map((key) => [key, given]);
    const children = parent.children.filter((node) => node.kind !== 'leaf' || node.type.base !== 'empty');
    return membersOf(given, children, path, ({ name }) => name.replace(/-./g, (pair) => pair.slice(1).toUpperCase()));
  },
  value: (given) => given,
  key: (given, name) => (isObject(given) ? given[name] : given),
};

/** Beside its own member, the top of a JSON document may hold those of other modules. */
export function readObject(root: unknown): DataNode {
  const name = qualified(SCHEMA);
  if (isObject(root) && name in root) {
    const stray = Object.keys(root).find((key) => !key.includes(':'));
    if (stray !== undefined)
      throw unreadable(`Its member ${described(stray)} belongs to no module. Move or delete it.`);
    return check(JSON_ENCODING, root[name]);
  }
  if (isObject(root) && 'applications' in root) return check(OBJECT, root);
  throw unreadable(`It must be XML, JSON with a member "${name}", or an object with a list of applications.`);
}

function membersOf(
  given: unknown,
  nodes: readonly SchemaNode[],
  path: Path,
  nameOf: (node: SchemaNode) => string,
): (readonly [SchemaNode, unknown])[] {
  if (!isObject(given))
    throw mistakeAt(path, `It must be an object, not ${described(given)}.`, { tag: 'invalid-value' });
  return Object.entries(given).flatMap(([name, value]) => {
    const node = nodes.find((each) => nameOf(each) === name);
    if (!node) throw unknownChild(path, name, `Use ${nodes.map(nameOf).join(', ')}.`);
    return value === undefined ? [] : [[node, value] as const];
  });
}

function entriesOf(given: unknown, node: Parent, path: Path): (readonly [SchemaNode, unknown])[] {
  if (Array.isArray(given)) return Array.from(given, (entry: unknown) => [node, entry]);
  throw mistakeAt(path, `It must be a list in [ ], not ${described(given)}.`, { tag: 'invalid-value' });
}

function qualified({ module, name }: SchemaNode): string {
  return `${module.name}:${name}`;
}

function isObject(value: unknown): value is Members {
  return Object.prototype.toString.call(value) === '[object Object]';
}
