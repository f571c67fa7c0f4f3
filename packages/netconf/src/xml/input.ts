/** XML as a user gives it. All of it is parsed before it is sent, so that no piece can reach outside its place. */
import { SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import { XmlElement } from './element.ts';
import { escapeAttribute } from './escape.ts';
import { malformed, XmlReader } from './reader.ts';
import { placesIn, type Place } from './template.ts';

/** Markup for any number of elements, or elements. To put a value into markup, use the `xml` tag. */
export type XmlInput = string | XmlElement | readonly XmlInput[];

/** In a template, all but elements are text. Undefined and null give nothing, for parts that are left out. */
type Value = string | number | bigint | boolean | null | undefined | XmlElement | readonly Value[];

/** So that `nc:operation="delete"` needs no declaration. */
const prefixes = { nc: BASE };
const DECLARATION = /^[\s\ufeff]*<\?xml\s[^>]*\?>/;

/** Reads a document. It throws MALFORMED if that is not well formed or has a DOCTYPE, or else LIMIT_EXCEEDED. */
export function parseXml(text: string): XmlElement {
  if (typeof text !== 'string') throw new SshError('INVALID_ARGUMENT', 'parseXml takes a string.');
  const reader = new XmlReader({ prefixes });
  reader.write(text);
  return reader.end();
}

/** A template tag that makes one element. Whatever is put into it stays text, unless it is itself an element. */
export function xml(markup: TemplateStringsArray, ...values: readonly Value[]): XmlElement {
  const { raw } = Object(markup) as Partial<TemplateStringsArray>;
  if (!raw) throw new SshError('INVALID_ARGUMENT', 'xml is a template tag. For a string, use parseXml.');
  if (markup.some((part) => typeof part !== 'string'))
    throw new SshError('INVALID_ARGUMENT', 'An xml template has a bad escape. Write a backslash twice.');
  const places = placesIn(markup);
  const text = markup.reduce((text, part, index) => text + written(values[index - 1], places[index - 1]) + part);
  return asArgument(() => parseXml(text));
}

function written(value: Value, place: Place | undefined): string {
  if (value instanceof XmlElement && place === 'text') return value.toString();
  if (value instanceof XmlElement) throw new SshError('INVALID_ARGUMENT', 'An attribute cannot hold an element.');
  if (Array.isArray(value)) return value.map((each: Value) => written(each, place)).join('');
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object' && typeof value !== 'function') {
    // The template's next character could otherwise make "]]>" of a value's last.
    return escapeAttribute(String(value)).replace(/]$/, '&#93;');
  }
  throw new SshError('INVALID_ARGUMENT', 'Only text, numbers, booleans, elements and lists of them fit into XML.');
}

export function elementsOf(input: XmlInput): XmlElement[] {
  if (input instanceof XmlElement) return [input];
  if (Array.isArray(input)) return input.flatMap(elementsOf);
  if (typeof input !== 'string') throw new SshError('INVALID_ARGUMENT', 'XML must be a string, an element or a list.');
  return asArgument(() => {
    const holder = parseXml(`<fragment>${input.replace(DECLARATION, '')}</fragment>`);
    if (holder.text.trim() !== '') throw malformed('it has text outside any element');
    return holder.children;
  });
}

/** An element of ours around the user's, which take its namespace if they have none. */
export function enclose(name: string, namespace: string, content: readonly XmlElement[]): XmlElement {
  return new XmlElement(
    name,
    namespace,
    content.map((child) => adopted(child, namespace)),
  );
}

function adopted(element: XmlElement, namespace: string): XmlElement {
  if (element.namespace !== '') return element;
  const content = element.content.map((node) => (typeof node === 'string' ? node : adopted(node, namespace)));
  return new XmlElement(element.name, namespace, content, element.attributes, element.prefixes);
}

/** An element that holds one value, or nothing if the value is undefined. */
export function leaf(name: string, value: string | number | undefined, namespace = BASE): XmlElement[] {
  return value === undefined ? [] : [new XmlElement(name, namespace, value === '' ? [] : [String(value)])];
}

function asArgument<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof SshError ? new SshError('INVALID_ARGUMENT', error.message) : error;
  }
}
