/** Reads one XML document as it arrives, within limits. */
import { printable, SshError } from '@hawser/wire';
import { SaxesParser, type SaxesTagNS } from 'saxes';
import { XmlElement, type XmlAttribute, type XmlNode } from './element.ts';
import { PrefixScope } from './prefix-scope.ts';

const XMLNS = 'http://www.w3.org/2000/xmlns/';
const BLANK = /^[ \t\r\n]*$/;

/** Deeper than any data model, and shallow enough for code that walks a tree by recursion. */
export const MAX_DEPTH = 256;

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
  readonly attributes: readonly XmlAttribute[];
  readonly content: XmlNode[];
  readonly depth: number;
  hasChildren: boolean;
}

/** It throws MALFORMED or LIMIT_EXCEEDED, and is of no more use then. */
export class XmlReader {
  /** The root's start tag, as soon as it has been read. */
  start: XmlElement | undefined;
  readonly #parser: SaxesParser<{ xmlns: true }>;
  readonly #options: ReaderOptions;
  readonly #scope = new PrefixScope();
  readonly #frames: Frame[] = [];
  #depth = 0;
  #nodes = 0;
  #top = '';
  #begun = false;
  #root: XmlElement | undefined;

  constructor(options: ReaderOptions = {}) {
    const additionalNamespaces = { ...options.prefixes };
    this.#options = options;
    this.#scope.enter(additionalNamespaces);
    const settings = { xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true, additionalNamespaces } as const;
    const parser = (this.#parser = new SaxesParser(settings));
    parser.on('error', ({ message }) => {
      throw malformed(message.replace(/^(\d+):(\d+): (.*?)\.?$/s, '$3, at line $1, column $2'));
    });
    parser.on('doctype', () => {
      throw malformed('it has a DOCTYPE, which RFC 6241 §3.2 forbids');
    });
    parser.on('attribute', () => this.#count(this.#options.only ? 0 : 1));
    parser.on('opentag', (tag) => this.#open(tag));
    parser.on('closetag', (tag) => this.#close(tag));
    parser.on('text', (text) => this.#text(text));
    parser.on('cdata', (text) => this.#text(text));
  }

  write(text: string): void {
    // A line break after the last message's end mark would otherwise stand before this one's XML declaration.
    const useful = this.#begun ? text : text.replace(/^[ \t\r\n\ufeff]+/, '');
    this.#begun ||= useful !== '';
    this.#parser.write(useful);
  }

  end(): XmlElement {
    this.#parser.close();
    if (!this.#root) throw malformed('it has no element');
    return this.#root;
  }

  #open(tag: SaxesTagNS): void {
    const depth = ++this.#depth;
    if (depth > MAX_DEPTH) throw new SshError('LIMIT_EXCEEDED', `The XML is nested more than ${MAX_DEPTH} deep.`);
    this.#scope.enter(tag.ns);
    if (depth === 2) this.#top = tag.local;
    const { only } = this.#options;
    if (only && this.#frames.length === 1 && !only(tag.local, this.#top)) return;

    this.#count(1);
    const attributes = Object.values(tag.attributes)
      .filter(({ uri }) => uri !== XMLNS)
      .map(({ local: name, uri: namespace, prefix, value }) => ({ name, namespace, prefix, value }));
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
    this.#scope.leave(tag.ns);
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
    const kept = isLayout ? content.filter((node) => typeof node !== 'string') : content;
    const prefixes = this.#scope.neededBy(ns, attributes, kept);
    return new XmlElement(local, uri, kept, attributes.length > 0 ? attributes : undefined, prefixes);
  }

  #count(nodes: number): void {
    const { maxNodes = Infinity } = this.#options;
    if ((this.#nodes += nodes) <= maxNodes) return;
    throw new SshError('LIMIT_EXCEEDED', `The XML has more than ${maxNodes} elements and attributes.`);
  }
}

export function malformed(problem: string): SshError {
  return new SshError('MALFORMED', `The XML is not well formed: ${printable(problem, { maxLength: 200 })}.`);
}
