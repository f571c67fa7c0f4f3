/** Reads one XML document as it arrives, within limits. */
import { printable, SshError } from '@hawser/wire';
import type { SaxesTagNS } from 'saxes';
import { XML_NAMESPACE } from '../names.ts';
import { XmlElement, type XmlAttribute, type XmlNode } from './element.ts';
import { Parser } from './parser.ts';
import { PrefixScope } from './prefix-scope.ts';

const XMLNS = 'http://www.w3.org/2000/xmlns/';
const BLANK = /^[ \t\r\n]*$/;

/** Deeper than any data model, and shallow enough for code that walks a tree by recursion. */
export const MAX_DEPTH = 256;
/** On one element, with its namespace declarations. They are held even for an element that is passed over. */
const MAX_ATTRIBUTES = 4096;
/** Of a namespace, or an attribute's name. The parser joins and hashes the two for each attribute. */
const MAX_NAME_LENGTH = 1024;

export interface ReaderOptions {
  /** The most elements and attributes to hold. */
  readonly maxNodes?: number;
  /** Prefixes that need no declaration. */
  readonly prefixes?: Readonly<Record<string, string>>;
  /**
   * Builds only the root, and the subtrees for which this is true, which become its children. `top` is the name of the
   * root's child that an element is in. The rest is checked, but costs no memory.
   */
  readonly only?: (name: string, top: string) => boolean;
}

interface Frame {
  readonly attributes: readonly XmlAttribute[] | undefined;
  readonly content: XmlNode[];
  readonly depth: number;
  hasChildren: boolean;
}

/** It throws MALFORMED or LIMIT_EXCEEDED, and is of no more use then. */
export class XmlReader {
  /** The root's start tag, as soon as it has been read. */
  start: XmlElement | undefined;
  readonly #parser: Parser;
  readonly #options: ReaderOptions;
  readonly #scope = new PrefixScope();
  readonly #frames: Frame[] = [];
  /** For each open element, whether it may declare a prefix. Few do, and looking is slow. */
  readonly #declares: boolean[] = [];
  #depth = 0;
  #nodes = 0;
  #attributes = 0;
  #top = '';
  #begun = false;
  #root: XmlElement | undefined;

  constructor(options: ReaderOptions = {}) {
    this.#options = options;
    if (options.prefixes) this.#scope.enter(options.prefixes);
    const parser = (this.#parser = new Parser(options.prefixes));
    parser.on('error', ({ message }) => {
      throw malformed(message.replace(/^(\d+):(\d+): (.*?)\.?$/s, '$3, at line $1, column $2'));
    });
    parser.on('doctype', () => {
      throw malformed('it has a DOCTYPE, which RFC 6241 §3.2 forbids');
    });
    parser.on('attribute', ({ name, value }) => this.#attribute(name, value));
    parser.on('opentag', (tag) => this.#open(tag));
    parser.on('closetag', (tag) => this.#close(tag));
    parser.on('text', (text) => this.#text(text));
    parser.on('cdata', (text) => this.#text(text));
  }

  write(text: string): void {
    // A line break after the last message's end mark would otherwise stand before this one's XML declaration.
    const useful = this.#begun ? text : text.replace(/^[ \t\r\n\ufeff]+/, '');
    this.#begun ||= useful !== '';
    this.#parser.feed(useful);
  }

  end(): XmlElement {
    this.#parser.close();
    if (!this.#root) throw malformed('it has no element');
    return this.#root;
  }

  #attribute(name: string, value: string): void {
    if (++this.#attributes > MAX_ATTRIBUTES) throw tooManyAttributes();
    const isDeclaration = name === 'xmlns' || name.startsWith('xmlns:');
    if (name.length > MAX_NAME_LENGTH || (isDeclaration && value.length > MAX_NAME_LENGTH))
      throw pastLimit(`has a namespace or attribute name of more than ${MAX_NAME_LENGTH} characters`);
  }

  #open(tag: SaxesTagNS): void {
    const depth = ++this.#depth;
    const attributeCount = this.#attributes;
    this.#attributes = 0;
    if (depth > MAX_DEPTH) throw pastLimit(`is nested more than ${MAX_DEPTH} deep`);
    // That namespace cannot be the default one, so such an element could not be written again.
    if (tag.uri === XML_NAMESPACE) throw malformed('an element has the reserved prefix "xml"');
    this.#declares.push(attributeCount > 0);
    if (attributeCount > 0) this.#scope.enter(tag.ns);
    if (depth === 2) this.#top = tag.local;
    const { only } = this.#options;
    if (only && this.#frames.length === 1 && !only(tag.local, this.#top)) return;

    this.#count(1 + attributeCount);
    const attributes = attributeCount > 0 ? attributesOf(tag) : undefined;
    const frame = { attributes, content: [], depth, hasChildren: false };
    this.#frames.push(frame);
    if (depth === 1) this.start = this.#elementOf(tag, { ...frame, content: [] });
  }

  #close(tag: SaxesTagNS): void {
    const frame = this.#frames.at(-1)?.depth === this.#depth-- ? this.#frames.pop() : undefined;
    if (frame) {
      const element = this.#elementOf(tag, frame);
      const parent = this.#frames.at(-1);
      if (parent) {
        parent.content.push(element);
        parent.hasChildren = true;
      } else {
        this.#root = element;
      }
    }
    if (this.#declares.pop()) this.#scope.leave(tag.ns);
  }

  #text(text: string): void {
    const frame = this.#frames.at(-1);
    if (text === '' || frame?.depth !== this.#depth || (this.#options.only && this.#depth === 1)) return;
    const last = frame.content.at(-1);
    if (typeof last === 'string') frame.content[frame.content.length - 1] = last + text;
    else frame.content.push(text);
  }

  #elementOf({ local, uri, ns }: SaxesTagNS, { attributes, content, hasChildren }: Frame): XmlElement {
    const isLayout = hasChildren && content.every((node) => typeof node !== 'string' || BLANK.test(node));
    const nodes = isLayout ? content.filter((node) => typeof node !== 'string') : content;
    const prefixes = this.#scope.neededBy(attributes && ns, attributes ?? [], nodes);
    // Written by itself, it declares all of these, and must still be readable.
    if (prefixes.size + (attributes?.length ?? 0) >= MAX_ATTRIBUTES) throw tooManyAttributes();
    // An array that grew has room to spare, which a copy has not.
    return new XmlElement(local, uri, nodes.slice(), attributes?.length ? attributes : undefined, prefixes);
  }

  #count(nodes: number): void {
    const { maxNodes = Infinity } = this.#options;
    if ((this.#nodes += nodes) > maxNodes) throw pastLimit(`has more than ${maxNodes} elements and attributes`);
  }
}

function attributesOf({ attributes }: SaxesTagNS): XmlAttribute[] {
  return Object.values(attributes)
    .filter(({ uri }) => uri !== XMLNS)
    .map(({ local: name, uri: namespace, prefix, value }) => ({ name, namespace, prefix, value }));
}

function tooManyAttributes(): SshError {
  return pastLimit(`has an element with ${MAX_ATTRIBUTES} or more attributes and namespaces`);
}

function pastLimit(problem: string): SshError {
  return new SshError('LIMIT_EXCEEDED', `The XML ${problem}.`);
}

export function malformed(problem: string): SshError {
  return new SshError('MALFORMED', `The XML is not well formed: ${printable(problem, { maxLength: 200 })}.`);
}
