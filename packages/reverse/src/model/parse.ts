/** The configuration, from any of its forms. */
import type { XmlElement } from '@hawser/netconf';
import type { DataNode } from './check.ts';
import { parseText } from './config-text.ts';
import type { CallHomeConfig, CheckedCallHomeConfig } from './config.ts';
import { withDefaults } from './defaults.ts';
import { readObject } from './json-encoding.ts';
import { readXml, writeXml } from './xml-encoding.ts';

/** XML or JSON as text or bytes, `<reverse-ssh>` or a `<config>` that holds it, parsed JSON, or the typed object. */
export type CallHomeConfigInput =
  string | Uint8Array | XmlElement | { readonly 'ietf-reverse-ssh:reverse-ssh': unknown } | CallHomeConfig;

/** Throws INVALID_ARGUMENT. If a node is to blame, the error's `cause` is an RpcError that has its path. */
export function parseCallHomeConfig(input: CallHomeConfigInput): CheckedCallHomeConfig {
  return withDefaults(read(input));
}

/** `<reverse-ssh>`, checked. It has only the leaves that were given, so a default port still follows the transport. */
export function callHomeConfigXml(input: CallHomeConfigInput): XmlElement {
  return writeXml(read(input));
}

function read(input: unknown): DataNode {
  if (typeof input !== 'string' && !(input instanceof Uint8Array))
    return isElement(input) ? readXml(input) : readObject(input);
  const parsed = parseText(input);
  return 'element' in parsed ? readXml(parsed.element) : readObject(parsed.json);
}

function isElement(input: unknown): input is XmlElement {
  return typeof (Object(input) as Partial<XmlElement>).findAll === 'function';
}
