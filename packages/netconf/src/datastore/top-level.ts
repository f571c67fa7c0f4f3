/** What cannot be meant as configuration, though no schema says so. */
import { BASE, NOTIFICATION } from '../names.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { errorAt } from './location.ts';

const ENVELOPES = ['hello', 'rpc', 'rpc-reply', 'rpc-error', 'ok', 'data', 'config', 'edit-config', 'copy-config'];

/** An element that was written with no namespace inherits NETCONF's. */
function isBare({ namespace }: XmlElement): boolean {
  return namespace === BASE || namespace === '';
}

/** Returns the check for a top-level element that is to be written beside `siblings`. */
export function topLevelCheck(siblings: readonly XmlElement[]): (element: XmlElement) => void {
  const namespaces = new Map(siblings.filter((each) => !isBare(each)).map(({ name, namespace }) => [name, namespace]));
  return (element) => {
    const { name, namespace } = element;
    const refusal = (description: string) => {
      const info = [leaf('bad-element', name), leaf('bad-namespace', namespace)];
      return errorAt({ parent: undefined, element, keys: [] }, { tag: 'unknown-namespace', description, info });
    };
    if (element.is('notification', NOTIFICATION) || (isBare(element) && ENVELOPES.includes(name)))
      throw refusal(`<${name}> is part of NETCONF, not configuration. Give only the configuration inside it.`);
    const meant = isBare(element) ? namespaces.get(name) : undefined;
    if (meant !== undefined) throw refusal(`<${name}> has no namespace of its own. Add xmlns="${meant}".`);
  };
}
