import { serialize } from './serialize.ts';

export interface XmlAttribute {
  /** Without its prefix. */
  readonly name: string;
  /** Empty unless it has a prefix. */
  readonly namespace: string;
  readonly prefix: string;
  readonly value: string;
}

export type XmlNode = XmlElement | string;

const NO_ATTRIBUTES: readonly XmlAttribute[] = [];
export const NO_PREFIXES: ReadonlyMap<string, string> = /* @__PURE__ */ new Map();

/** An element, which never changes. It is known by namespace and local name, whatever prefix it was written with. */
export class XmlElement {
  readonly name: string;
  readonly namespace: string;
  /** Elements and text in order, without comments, and without the white space between elements. */
  readonly content: readonly XmlNode[];
  readonly attributes: readonly XmlAttribute[];
  /** The prefixes that it declares, or that its text and attributes use, as in `ianaift:ethernetCsmacd`. */
  readonly prefixes: ReadonlyMap<string, string>;

  constructor(
    name: string,
    namespace: string,
    content: readonly XmlNode[] = [],
    attributes = NO_ATTRIBUTES,
    prefixes = NO_PREFIXES,
  ) {
    this.name = name;
    this.namespace = namespace;
    this.content = content;
    this.attributes = attributes;
    this.prefixes = prefixes;
  }

  get children(): XmlElement[] {
    return this.content.filter((node) => typeof node !== 'string');
  }

  /** Its own text, untrimmed, without that of its children. */
  get text(): string {
    return this.content.filter((node) => typeof node === 'string').join('');
  }

  /** Without `namespace`, any will do, here and in `find` and `findAll`. */
  is(name: string, namespace?: string): boolean {
    return this.name === name && (namespace === undefined || this.namespace === namespace);
  }

  /** The first child of that name. A path such as 'interfaces/interface/name' goes further down. */
  find(path: string, namespace?: string): XmlElement | undefined {
    if (path.includes('/')) return this.findAll(path, namespace)[0];
    return this.content.find((node): node is XmlElement => typeof node !== 'string' && node.is(path, namespace));
  }

  findAll(path: string, namespace?: string): XmlElement[] {
    let found: XmlElement[] = [this];
    for (const name of path.split('/')) {
      found = found.flatMap(({ children }) => children.filter((child) => child.is(name, namespace)));
    }
    return found;
  }

  /** Without `namespace`, one that has no prefix. */
  attribute(name: string, namespace = ''): string | undefined {
    return this.attributes.find((each) => each.name === name && each.namespace === namespace)?.value;
  }

  /** A copy with other content. A string is text. */
  with(content: readonly XmlNode[]): XmlElement {
    return new XmlElement(this.name, this.namespace, content, this.attributes, this.prefixes);
  }

  /** As XML that stands by itself. With `indent`, such as two spaces, each element gets a line. */
  toString(options: { readonly indent?: string } = {}): string {
    return serialize(this, options);
  }
}
