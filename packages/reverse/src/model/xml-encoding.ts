/** The model as XML (RFC 6020 §7). */
import { parseXml, type XmlElement } from '@hawser/netconf';
import { check, unknownChild, type DataNode, type Encoding } from './check.ts';
import { mistakeAt, shown, unreadable, type Path } from './path.ts';
import { SCHEMA, type Parent, type SchemaNode } from './schema.ts';

const XML: Encoding<XmlElement> = {
  children(element, node, path) {
    const text = element.text.trim();
    if (text !== '')
      throw mistakeAt(path, `It holds elements, not the text "${shown(text)}".`, { tag: 'invalid-value' });
    return element.children.map((child) => [placeOf(child, node, path), child]);
  },
  value(element, { type }) {
    if (element.children.length > 0) return element;
    const text = element.text.trim();
    return type.base === 'number' && /^[+-]?\d{1,15}$/.test(text) ? Number(text) : text;
  },
  key: (element, name) => element.find(name),
};

function placeOf(element: XmlElement, parent: Parent, path: Path): SchemaNode {
  const node = parent.children.find(({ name }) => name === element.name);
  if (!node) throw unknownChild(path, element.name, `Use ${parent.children.map(({ name }) => name).join(', ')}.`);
  checkElement(element, node, [...path, { node }]);
  return node;
}

function checkElement(element: XmlElement, { name, module }: SchemaNode, path: Path): void {
  if (element.namespace !== module.namespace)
    throw mistakeAt(path, `It needs xmlns="${module.namespace}".`, { tag: 'unknown-element', badElement: name });
  // Other attributes only inform. Passing over this one would keep what its author meant to be rid of.
  if (element.attributes.some((each) => each.name === 'operation' && ['delete', 'remove'].includes(each.value)))
    throw mistakeAt(path, 'It is marked for deletion, as in an edit. Leave it out.', { tag: 'invalid-value' });
}

/** Beside `<reverse-ssh>`, a datastore's `<config>` or `<data>` may hold what other models define. */
export function readXml(root: XmlElement): DataNode {
  const top = root.is('config') || root.is('data') ? root.children : [root];
  const [element, another] = top.filter((each) => each.is(SCHEMA.name));
  if (!element) throw unreadable(`It needs <${SCHEMA.name} xmlns="${SCHEMA.module.namespace}">, alone or in <config>.`);
  const path = [{ node: SCHEMA }];
  if (another) throw mistakeAt(path, 'It is given twice. Keep one.', { tag: 'bad-element', badElement: SCHEMA.name });
  checkElement(element, SCHEMA, path);
  return check(XML, element);
}

export function writeXml({ node, value = '', children }: DataNode): XmlElement {
  const element = parseXml(`<${node.name} xmlns="${node.module.namespace}"/>`);
  return element.with(value === '' ? children.map(writeXml) : [String(value)]);
}
