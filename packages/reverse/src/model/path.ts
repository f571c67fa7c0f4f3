/** Where a mistake is, for a person and for `<error-path>` (RFC 6241 §4.3). */
import { RpcError, xml } from '@hawser/netconf';
import { printable, SshError } from '@hawser/wire';
import type { Module, SchemaNode } from './schema.ts';

export interface Step {
  readonly node: SchemaNode;
  /** In a list: the entry's key, or its position from 1 while that is not known to be good. */
  readonly entry?: string | number;
}

export type Path = readonly Step[];

export interface Mistake {
  /** From RFC 6241 Appendix A, as RFC 6020 §8.3 and §13 assign them. */
  readonly tag: string;
  readonly appTag?: string;
  readonly badElement?: string;
}

export function mistakeAt(path: Path, problem: string, { tag, appTag, badElement }: Mistake): SshError {
  const cause = new RpcError({
    tag,
    appTag,
    path: written(path, ({ prefix }) => `${prefix}:`),
    prefixes: new Map(path.map(({ node: { module } }) => [module.prefix, module.namespace])),
    description: problem,
    ...(badElement !== undefined && { info: xml`<bad-element>${badElement}</bad-element>` }),
  });
  const where = printable(written(path, () => ''));
  return new SshError('INVALID_ARGUMENT', `The call home configuration is wrong at ${where}. ${problem}`, { cause });
}

/** For a mistake that no node is to blame for. */
export function unreadable(problem: string): SshError {
  return new SshError('INVALID_ARGUMENT', `The call home configuration cannot be read. ${problem}`);
}

/** A user's text, fit for a message and for XML. */
export function shown(text: string): string {
  return printable(text, { maxLength: 70 }).replace(/[\ufffe\uffff]/g, '?');
}

function written(path: Path, prefixOf: (module: Module) => string): string {
  const steps = path.map(({ node, entry }) => {
    const prefix = prefixOf(node.module);
    if (node.kind === 'leaf' || entry === undefined) return `/${prefix}${node.name}`;
    return `/${prefix}${node.name}[${typeof entry === 'number' ? entry : `${prefix}${node.key ?? '.'}=${literal(entry)}`}]`;
  });
  return steps.join('');
}

/** XPath 1.0 has no escapes. */
function literal(value: string): string {
  if (!value.includes("'")) return `'${value}'`;
  return value.includes('"') ? `concat('${value.replaceAll("'", `', "'", '`)}')` : `"${value}"`;
}
