import type { XmlElement } from './element.ts';
import { escapeAttribute, escapeText } from './escape.ts';

/**
 * Elements are written in the default namespace, since some peers know no other way. A root without a namespace
 * declares none, and so takes that of wherever the text is put.
 */
export function serialize(root: XmlElement, { indent }: { readonly indent?: string }): string {
  const parts: string[] = [];
  const inScope = new Map<string, string | undefined>();

  function write(element: XmlElement, outerNamespace: string, margin: string | undefined): void {
    const { name, namespace, attributes, prefixes, content } = element;
    let tag = namespace === outerNamespace ? `<${name}` : `<${name} xmlns="${escapeAttribute(namespace)}"`;
    const shadowed: [string, string | undefined][] = [];
    for (const [prefix, uri] of prefixes) {
      if (inScope.get(prefix) === uri) continue;
      shadowed.push([prefix, inScope.get(prefix)]);
      inScope.set(prefix, uri);
      tag += ` xmlns:${prefix}="${escapeAttribute(uri)}"`;
    }
    for (const { prefix, name, value } of attributes) {
      tag += ` ${prefix && `${prefix}:`}${name}="${escapeAttribute(value)}"`;
    }
    parts.push(content.length === 0 ? `${tag}/>` : `${tag}>`);

    // White space beside text would become part of it.
    const inner =
      margin === undefined || content.some((node) => typeof node === 'string') ? undefined : margin + String(indent);
    for (const node of content) {
      if (inner !== undefined) parts.push(inner);
      if (typeof node === 'string') parts.push(escapeText(node));
      else write(node, namespace, inner);
    }
    if (content.length > 0) parts.push(`${inner === undefined ? '' : String(margin)}</${name}>`);
    for (const [prefix, uri] of shadowed) inScope.set(prefix, uri);
  }

  write(root, '', indent === undefined ? undefined : '\n');
  return parts.join('');
}
