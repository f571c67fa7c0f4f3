/** The operations of RFC 6241 §7 and §8, and of RFC 5277, as elements. Children stand in the order of the schema. */
import { numberOption, SshError } from '@hawser/wire';
import { BASE, NOTIFICATION } from '../names.ts';
import { XmlElement } from '../xml/element.ts';
import { checkPrefixes } from '../xml/escape.ts';
import { elementsOf, enclose, leaf, type XmlInput } from '../xml/input.ts';

export type DatastoreName = 'running' | 'candidate' | 'startup' | (string & {});
/** `url` needs the :url capability. */
export type Target = DatastoreName | { readonly url: string };
export type ConfigSource = Target | { readonly config: XmlInput };
/** A subtree, with or without its `<filter>`, or with the :xpath capability an XPath and its prefixes. */
export type Filter = XmlInput | { readonly xpath: string; readonly prefixes?: Readonly<Record<string, string>> };

export interface EditOptions {
  readonly defaultOperation?: 'merge' | 'replace' | 'none';
  readonly testOption?: 'test-then-set' | 'set' | 'test-only';
  readonly errorOption?: 'stop-on-error' | 'continue-on-error' | 'rollback-on-error';
}

export interface CommitOptions {
  /** The server undoes the commit unless another confirms it in time. `confirmTimeout` and `persist` imply this. */
  readonly confirmed?: boolean;
  /** In milliseconds, rounded up to seconds. The server's default is 10 minutes. */
  readonly confirmTimeout?: number;
  /** Lets the commit outlive the session. Another session then gives this token as `persistId`. */
  readonly persist?: string;
  readonly persistId?: string;
}

export interface SubscribeOptions {
  /** Default 'NETCONF'. */
  readonly stream?: string;
  readonly filter?: Filter;
  /** Replays from this time, if the server keeps a log. */
  readonly startTime?: Date;
  readonly stopTime?: Date;
}

const NAME = /^[A-Za-z_][\w.-]*$/;

export function operation(name: string, ...parameters: readonly (readonly XmlElement[])[]): XmlElement {
  return new XmlElement(name, BASE, parameters.flat());
}

export function place(role: 'source' | 'target', where: ConfigSource): XmlElement[] {
  const { url, config } = Object(where) as { url?: unknown; config?: XmlInput };
  let inner: XmlElement[];
  if (typeof where === 'string' && NAME.test(where)) inner = leaf(where, '');
  else if (typeof url === 'string') inner = leaf('url', url);
  else if (config !== undefined && role === 'source') inner = configOf(config);
  else {
    const others = role === 'source' ? '{ url } or { config }' : 'or { url }';
    throw new SshError('INVALID_ARGUMENT', `The ${role} must be a datastore such as 'running', ${others}.`);
  }
  return [new XmlElement(role, BASE, inner)];
}

/** The `<data>` of a reply is taken too, so that a saved configuration can be loaded as it is. */
function configOf(config: XmlInput): XmlElement[] {
  return [enclose('config', BASE, unwrapped(elementsOf(config), ['config', 'data']))];
}

function unwrapped(elements: XmlElement[], wrappers: readonly string[]): XmlElement[] {
  const [only, second] = elements;
  const isWrapper = only && !second && wrappers.includes(only.name) && [BASE, ''].includes(only.namespace);
  return isWrapper ? only.children : elements;
}

function has<T, K extends string>(value: T, key: K): value is Extract<T, Record<K, unknown>> {
  return key in Object(value);
}

export function filterOf(filter: Filter | undefined, namespace = BASE): XmlElement[] {
  if (filter === undefined) return [];
  const attribute = (name: string, value: string) => ({ name, namespace: '', prefix: '', value });
  if (has(filter, 'xpath')) {
    if (typeof filter.xpath !== 'string') throw new SshError('INVALID_ARGUMENT', 'An xpath must be a string.');
    const prefixes = new Map(Object.entries(filter.prefixes ?? {}));
    checkPrefixes(prefixes);
    const attributes = [attribute('type', 'xpath'), attribute('select', filter.xpath)];
    return [new XmlElement('filter', namespace, [], attributes, prefixes)];
  }
  const elements = elementsOf(filter);
  const subtree = unwrapped(elements, ['filter']);
  const given = subtree === elements ? undefined : elements[0];
  const attributes = given?.attributes.length ? given.attributes : [attribute('type', 'subtree')];
  // An element with no namespace keeps none, which matches every namespace (§6.2.1).
  return [new XmlElement('filter', namespace, subtree, attributes, given?.prefixes)];
}

export function editConfig(target: Target, config: XmlInput | { url: string }, options: EditOptions): XmlElement {
  return operation(
    'edit-config',
    place('target', target),
    leaf('default-operation', options.defaultOperation),
    leaf('test-option', options.testOption),
    leaf('error-option', options.errorOption),
    has(config, 'url') ? leaf('url', config.url) : configOf(config),
  );
}

/** A timeout that was given without `confirmed` must not turn into a commit for good. */
export function commit({ confirmed, confirmTimeout, persist, persistId }: CommitOptions): XmlElement {
  const milliseconds = numberOption('confirmTimeout', confirmTimeout, 0, 1000, 1000 * (2 ** 32 - 1));
  return operation(
    'commit',
    leaf('confirmed', Boolean(confirmed) || milliseconds > 0 || persist !== undefined ? '' : undefined),
    leaf('confirm-timeout', Math.ceil(milliseconds / 1000) || undefined),
    leaf('persist', persist),
    leaf('persist-id', persistId),
  );
}

export function createSubscription({ stream, filter, startTime, stopTime }: SubscribeOptions): XmlElement {
  const times = Object.entries({ startTime, stopTime }).flatMap(([name, time]) => {
    if (time === undefined || (time instanceof Date && !Number.isNaN(time.getTime())))
      return leaf(name, time?.toISOString(), NOTIFICATION);
    throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a valid Date.`);
  });
  const parameters = [...leaf('stream', stream, NOTIFICATION), ...filterOf(filter, NOTIFICATION), ...times];
  return new XmlElement('create-subscription', NOTIFICATION, parameters);
}
