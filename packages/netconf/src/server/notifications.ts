/** Event notifications, with interleave (RFC 5277). */
import { numberOption, optionGroup, printable, SshError } from '@hawser/wire';
import { filterSubtree, readFilter } from '../datastore/filter.ts';
import { BASE, capability, NOTIFICATION, NOTIFICATION_MANAGEMENT } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { XmlElement } from '../xml/element.ts';
import { fitsXml } from '../xml/escape.ts';
import { elementsOf, type XmlInput } from '../xml/input.ts';
import { DEFAULT_STREAM, readSubscription } from './create-subscription.ts';
import { EventStream, type StreamEvent } from './event-stream.ts';
import type { Feature, Rpc } from './feature.ts';
import type { NotificationOptions, NotifyOptions } from './options.ts';
import type { Service } from './service.ts';
import type { ServerSession } from './session.ts';
import { runSubscription } from './subscription.ts';

export class Notifications implements Feature {
  readonly capabilities = [capability('notification:1.0'), capability('interleave:1.0')];
  readonly operations = {
    [NOTIFICATION]: { 'create-subscription': (rpc: Rpc) => this.#subscribe(rpc) },
    [BASE]: { get: (rpc: Rpc) => this.#get(rpc) },
  };
  readonly #service: Service;
  readonly #streams = new Map<string, EventStream>();
  readonly #allow: NotificationOptions['allow'];
  /** The connections that have a subscription. */
  readonly #subscribed = new Set<AbortSignal>();

  constructor(service: Service) {
    const { notifications: options } = service.options;
    const given = optionGroup('notifications', typeof options === 'boolean' ? {} : options, [
      'streams',
      'replay',
      'allow',
    ]);
    const { streams = {}, allow } = given;
    const capacity = numberOption('notifications.replay', given.replay, 0, 0);
    const isText = (value: unknown) => typeof value === 'string' && fitsXml(value);
    if (Object(streams) !== streams || Array.isArray(streams) || !Object.entries(streams).flat().every(isText))
      throw new SshError('INVALID_ARGUMENT', 'The option notifications.streams must be { name: description }.');
    for (const [name, description] of Object.entries({ [DEFAULT_STREAM]: 'The default stream', ...streams }))
      this.#streams.set(name, new EventStream(name, description, capacity));
    this.#service = service;
    this.#allow = allow;
  }

  /** Every event passes through here. It tells whether the stream has a subscriber. */
  publish(event: XmlInput, options?: NotifyOptions): boolean {
    const given = optionGroup('of notify', options, ['stream', 'eventTime']);
    const { stream: name = DEFAULT_STREAM, eventTime = new Date() } = given;
    const stream = this.#streams.get(name);
    if (!stream) {
      const message = `There is no stream "${printable(name)}". Declare it in notifications.streams.`;
      throw new SshError('INVALID_ARGUMENT', message);
    }
    if (!(eventTime instanceof Date) || Number.isNaN(eventTime.getTime()))
      throw new SshError('INVALID_ARGUMENT', 'The option eventTime must be a valid Date.');
    const [content, extra] = elementsOf(event);
    if (!content || extra) throw new SshError('INVALID_ARGUMENT', 'An event must be exactly one element.');
    return stream.publish({ content, time: new Date(eventTime) });
  }

  /** §3.2.5 */
  state(): XmlElement[] {
    const streams = [...this.#streams.values()].map((stream) => stream.describe());
    const list = new XmlElement('streams', NOTIFICATION_MANAGEMENT, streams);
    return [new XmlElement('netconf', NOTIFICATION_MANAGEMENT, [list])];
  }

  /** For a server that has no other `<get>`, whose streams could otherwise not be discovered. */
  #get({ operation }: Rpc): XmlElement {
    const state = this.#service.features.flatMap((feature) => feature.state?.() ?? []);
    return new XmlElement('data', BASE, filterSubtree(state, readFilter(operation.find('filter'))));
  }

  #subscribe({ operation, session, afterReply, notify, connectionSignal }: Rpc): void {
    // §6.5
    if (this.#subscribed.has(connectionSignal)) {
      const description = 'There is a subscription already. Open another session for another one.';
      throw new RpcError({ type: 'protocol', tag: 'operation-failed', description });
    }
    const request = readSubscription(operation, this.#streams);
    const { stream, filter } = request;
    const wanted = ({ content }: StreamEvent) => this.#allows(session, stream, content) && filter(content);
    afterReply(() => {
      this.#subscribed.add(connectionSignal);
      runSubscription({ notify, connectionSignal }, request, wanted, () => this.#subscribed.delete(connectionSignal));
    });
  }

  /** §3.2 */
  #allows(session: ServerSession, { name: stream }: EventStream, event: XmlElement): boolean {
    const allow = this.#allow;
    try {
      return !allow || (allow({ session, stream, event }) as unknown) === true;
    } catch (cause) {
      this.#service.report('The handler notifications.allow failed.', cause);
      return false;
    }
  }
}
