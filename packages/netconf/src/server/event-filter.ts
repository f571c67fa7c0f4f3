/**
 * A subtree filter on events (RFC 5277 §3.6 and §5.1). It decides whether an event is sent, and does not trim it. Unlike
 * that of `<get>`, every value that one of its alternatives asks for must be there, at whatever depth.
 */
import { filterSubtree, readFilter } from '../datastore/filter.ts';
import { BASE, NOTIFICATION } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { XmlElement } from '../xml/element.ts';

/** A filter is run for every event, in the time of the application's `notify`. */
const MAX_ELEMENTS = 1000;

export type EventFilter = (event: XmlElement) => boolean;

export function readEventFilter(filter: XmlElement | undefined): EventFilter {
  if (!filter) return () => true;
  if (sizeOf(filter) > MAX_ELEMENTS) {
    const description = `The filter of a subscription can have ${MAX_ELEMENTS} elements at most.`;
    throw new RpcError({ type: 'protocol', tag: 'too-big', description });
  }
  // For its refusals.
  readFilter(filter);
  const alternatives = filter.children.map(testOf);
  return (event) => alternatives.some((test) => test(event));
}

function testOf(pattern: XmlElement): EventFilter {
  const { name, namespace, children, content, attributes, prefixes } = pattern;
  // One that was written with no namespace has inherited that of <create-subscription>.
  const wanted = namespace === NOTIFICATION ? '' : namespace;
  const head = new XmlElement(name, wanted, children.length > 0 ? [] : content, attributes, prefixes);
  const own = readFilter(new XmlElement('filter', BASE, [head]));
  const groups = groupsOf(children).map((group) => group.map(testOf));
  return (node) =>
    filterSubtree([node], own).length > 0 && groups.every((tests) => tests.some((test) => node.children.some(test)));
}

/** One of each group must match. Siblings of one name are alternatives, and so are those that ask for no value. */
function groupsOf(patterns: readonly XmlElement[]): XmlElement[][] {
  const conditions = patterns.filter(asksForValue);
  if (conditions.length === 0) return patterns.length > 0 ? [[...patterns]] : [];
  const names = new Set(conditions.map(({ name }) => name));
  return [...names].map((name) => conditions.filter((condition) => condition.is(name)));
}

function asksForValue({ text, children }: XmlElement): boolean {
  return text.trim() !== '' || children.some(asksForValue);
}

function sizeOf({ children }: XmlElement): number {
  return children.reduce((size, child) => size + sizeOf(child), 1);
}
