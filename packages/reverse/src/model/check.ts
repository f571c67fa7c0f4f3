/** The model's rules, applied once for every encoding. */
import { mistakeAt, shown, type Path } from './path.ts';
import { listIn, SCHEMA, type Leaf, type Parent, type SchemaNode } from './schema.ts';

/** What an encoding says of a node. */
export interface Encoding<T> {
  /** Each child with its place in the schema, and each entry of a list by itself. It refuses an unknown child. */
  children(given: T, node: Parent, path: Path): (readonly [SchemaNode, T])[];
  /** The value of a leaf, not yet checked. An empty leaf's is ''. */
  value(given: T, node: Leaf): unknown;
  /** The key of a list's entry, if it can be found, so that the entry's other mistakes can be named by it. */
  key(given: T, name: string): T | undefined;
}

/** A node that was given and is good. Children are in the schema's order. */
export interface DataNode {
  readonly node: SchemaNode;
  readonly value?: string | number;
  readonly children: readonly DataNode[];
}

export function check<T>(encoding: Encoding<T>, root: T): DataNode {
  function checkLeaf(given: T, node: Leaf, path: Path): DataNode {
    const value = valueOf(given, node);
    if (value !== undefined) return { node, value, children: [] };
    const problem = `It must be ${node.type.expected}, not ${described(encoding.value(given, node))}.`;
    throw mistakeAt(path, problem, { tag: 'invalid-value' });
  }

  function valueOf(given: T, node: Leaf): string | number | undefined {
    const raw = encoding.value(given, node);
    // White space around a value is layout in XML, and a configuration means the same in every encoding.
    const value = typeof raw === 'string' ? raw.trim() : raw;
    return (typeof value === 'string' || typeof value === 'number') && node.type.accepts(value) ? value : undefined;
  }

  function checkParent(given: T, node: Parent, path: Path): DataNode {
    const found = encoding.children(given, node, path);
    const cases = node.choice?.filter((name) => found.some(([child]) => child.name === name)) ?? [];
    if (cases.length > 1) {
      const problem = `It has both ${cases.join(' and ')}. Delete one of them.`;
      throw mistakeAt(path, problem, { tag: 'bad-element', badElement: cases[1] ?? '' });
    }
    const children = node.children.flatMap((child) => {
      const instances = found.filter(([each]) => each === child).map(([, instance]) => instance);
      if (child.kind === 'list') return checkList(instances, child, path);
      return checkSingle(instances, child, [...path, { node: child }], child.name === node.key);
    });
    return { node, children };
  }

  function checkSingle(instances: T[], node: SchemaNode, path: Path, isKey: boolean): DataNode[] {
    const badElement = node.name;
    if (instances.length > 1) throw mistakeAt(path, 'It is given twice. Keep one.', { tag: 'bad-element', badElement });
    if (instances.length === 0) {
      if (isKey) throw mistakeAt(path, 'It is mandatory. Add it.', { tag: 'missing-element', badElement });
      const list = listIn(node);
      if (list) return checkList([], list, path);
    }
    return instances.map((each) =>
      node.kind === 'leaf' ? checkLeaf(each, node, path) : checkParent(each, node, path),
    );
  }

  function checkList(entries: T[], node: Parent, above: Path): DataNode[] {
    if (entries.length === 0) {
      const problem = `There must be at least one ${node.name}.`;
      throw mistakeAt([...above, { node }], problem, { tag: 'operation-failed', appTag: 'too-few-elements' });
    }
    const seen = new Set<string>();
    return entries.map((given, index) => {
      const key = keyOf(given, node);
      const path = [...above, { node, entry: key ?? index + 1 }];
      if (key !== undefined && seen.has(key)) {
        const problem = `It is listed twice. Each ${node.name} needs a ${node.key ?? 'key'} of its own.`;
        throw mistakeAt(path, problem, { tag: 'operation-failed', appTag: 'data-not-unique' });
      }
      if (key !== undefined) seen.add(key);
      return checkParent(given, node, path);
    });
  }

  function keyOf(entry: T, { children: [leaf] }: Parent): string | undefined {
    if (leaf?.kind !== 'leaf') return undefined;
    const given = encoding.key(entry, leaf.name);
    return given === undefined ? undefined : valueOf(given, leaf)?.toString();
  }

  return checkParent(root, SCHEMA, [{ node: SCHEMA }]);
}

export function unknownChild(path: Path, name: string, remedy: string): Error {
  const badElement = shown(name);
  return mistakeAt(path, `It cannot hold "${badElement}". ${remedy}`, { tag: 'unknown-element', badElement });
}

export function described(value: unknown): string {
  // Long text may be a key that was put where its name belongs.
  if (typeof value === 'string') return value.length > 64 ? `text of ${value.length} characters` : `"${shown(value)}"`;
  if (typeof value === 'number' || typeof value === 'boolean' || value === null || value === undefined)
    return String(value);
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' ? 'a nested value' : `a ${typeof value}`;
}
