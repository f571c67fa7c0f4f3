/** `<rpc-error>` (RFC 6241 §4.3), as a client gets it and as a server's handler throws it. */
import { printable, SshError } from '@hawser/wire';
import { BASE, XML_NAMESPACE } from './names.ts';
import { XmlElement } from './xml/element.ts';
import { checkPrefixes, fitsXml } from './xml/escape.ts';
import { elementsOf, enclose, leaf, type XmlInput } from './xml/input.ts';

export interface RpcErrorFields {
  /** The layer: 'transport', 'rpc', 'protocol' or 'application'. */
  readonly type: string;
  /** One of RFC 6241's Appendix A, such as 'invalid-value'. */
  readonly tag: string;
  /** 'error' or 'warning'. */
  readonly severity: string;
  readonly appTag: string | undefined;
  /** An XPath, and the namespaces of the prefixes in it. */
  readonly path: string | undefined;
  readonly prefixes: ReadonlyMap<string, string>;
  /** `<error-message>` as it was sent: untrusted text. */
  readonly description: string | undefined;
  /** `<error-info>`, with children such as `bad-element` and `session-id`. */
  readonly info: XmlElement | undefined;
}

/** The default type is 'application'. `info` is what goes inside `<error-info>`. */
export interface RpcErrorInit extends Partial<Omit<RpcErrorFields, 'info'>> {
  readonly tag: string;
  readonly info?: XmlInput;
}

/** Its code is RPC_ERROR. Its own fields are those of the first error, and its `message` is safe to show. */
export class RpcError extends SshError implements RpcErrorFields {
  declare readonly type: string;
  declare readonly tag: string;
  declare readonly severity: string;
  declare readonly appTag: string | undefined;
  declare readonly path: string | undefined;
  declare readonly prefixes: ReadonlyMap<string, string>;
  declare readonly description: string | undefined;
  declare readonly info: XmlElement | undefined;
  /** Every error and warning of the reply. */
  readonly errors: readonly RpcErrorFields[];
  /** On a client: the whole reply, as it was sent. */
  readonly xml: string | undefined;

  constructor(init: RpcErrorInit | readonly RpcErrorInit[], options: { readonly xml?: string } = {}) {
    const errors = [init].flat().map(fieldsOf);
    // Those of a reply have been through the parser.
    if (options.xml === undefined) for (const { prefixes } of errors) checkPrefixes(prefixes);
    const first = errors.find(({ severity }) => severity !== 'warning') ?? errors[0];
    if (!first) throw new SshError('INVALID_ARGUMENT', 'An RpcError needs at least one error.');
    super('RPC_ERROR', summary(first, errors.length - 1));
    Object.assign(this, first);
    this.errors = errors;
    this.xml = options.xml;
    // A reply can be large, and an error is often logged whole.
    Object.defineProperty(this, 'xml', { enumerable: false });
  }
}

function fieldsOf(init: RpcErrorInit): RpcErrorFields {
  const {
    type = 'application',
    tag,
    severity = 'error',
    appTag,
    path,
    prefixes = new Map<string, string>(),
    description,
  } = init;
  if (typeof tag !== 'string')
    throw new SshError('INVALID_ARGUMENT', "An RpcError needs a tag, such as 'invalid-value'.");
  let info = init.info;
  if (info !== undefined && !(info instanceof XmlElement && info.is('error-info')))
    info = enclose('error-info', BASE, elementsOf(info));
  return { type, tag, severity, appTag, path, prefixes, description, info };
}

function summary({ tag, path, description }: RpcErrorFields, others: number): string {
  const where = path === undefined ? '' : ` at ${printable(path)}`;
  const why = description ? `: ${printable(description.replace(/\s+/g, ' '))}` : '';
  const more = others > 0 ? ` The reply has ${others} more.` : '';
  return `The rpc failed (${printable(tag)})${where}${why}${/[.!?]$/.test(why) ? '' : '.'}${more}`;
}

/** Devices leave fields out and get namespaces wrong, and an error that is half understood beats none. */
export function readRpcError(element: XmlElement): RpcErrorFields {
  const field = (name: string) => element.find(`error-${name}`)?.text.trim();
  return fieldsOf({
    type: field('type'),
    tag: field('tag') ?? 'operation-failed',
    severity: field('severity'),
    appTag: field('app-tag'),
    path: field('path'),
    prefixes: element.find('error-path')?.prefixes,
    description: field('message'),
    info: element.find('error-info'),
  });
}

export function writeRpcError(error: RpcErrorFields): XmlElement {
  const { type, tag, severity, appTag, path, prefixes, description, info } = error;
  const text = (value: string) =>
    fitsXml(value) ? value : printable(value, { multiline: true }).replace(/[\ufffe\uffff]/g, '?');
  const fields = { type, tag, severity, 'app-tag': appTag };
  return new XmlElement('rpc-error', BASE, [
    ...Object.entries(fields).flatMap(([name, value]) => leaf(`error-${name}`, value && text(value))),
    ...(path === undefined ? [] : [new XmlElement('error-path', BASE, [text(path)], [], prefixes)]),
    ...(description === undefined ? [] : [new XmlElement('error-message', BASE, [text(description)], [ENGLISH])]),
    ...(info ? [info] : []),
  ]);
}

const ENGLISH = { name: 'lang', prefix: 'xml', namespace: XML_NAMESPACE, value: 'en' };
