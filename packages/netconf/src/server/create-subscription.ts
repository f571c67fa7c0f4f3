/** The parameters of `<create-subscription>`, and the errors of RFC 5277 §2.1.1. */
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { readEventFilter, type EventFilter } from './event-filter.ts';
import type { EventStream } from './event-stream.ts';

export const DEFAULT_STREAM = 'NETCONF';
const PARAMETERS = ['stream', 'filter', 'startTime', 'stopTime'];
/** RFC 3339 §5.6 */
const DATE_TIME = /^(\d{4}-\d\d-\d\d)T((?:[01]\d|2[0-3]):\d\d):(\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

export interface SubscriptionRequest {
  readonly stream: EventStream;
  readonly filter: EventFilter;
  readonly startTime: number | undefined;
  readonly stopTime: number | undefined;
}

/** Clients disagree on the namespace of `<filter>`, so parameters are known by name alone. */
export function readSubscription(
  operation: XmlElement,
  streams: ReadonlyMap<string, EventStream>,
): SubscriptionRequest {
  // With no parameter twice, and the stream's name untrimmed, `authorize` cannot read one stream while we serve another.
  const unseen = new Set(PARAMETERS);
  const extra = operation.children.find(({ name }) => !unseen.delete(name));
  if (extra) throw refusal('unknown-element', extra.name, `The parameters are ${PARAMETERS.join(', ')}, once each.`);
  const stream = streams.get(operation.find('stream')?.text ?? DEFAULT_STREAM);
  if (!stream) throw refusal('bad-element', 'stream', 'There is no such stream.');

  const [startTime, stopTime] = [timeOf(operation, 'startTime'), timeOf(operation, 'stopTime')];
  if (startTime === undefined) {
    if (stopTime !== undefined) throw refusal('missing-element', 'startTime', 'A stopTime needs a startTime.');
  } else if (!stream.replays) {
    throw new RpcError({ type: 'protocol', tag: 'operation-failed', description: 'This stream has no replay.' });
  } else if (stopTime !== undefined && stopTime < startTime) {
    throw refusal('bad-element', 'stopTime', 'The stopTime is before the startTime.');
  } else if (startTime > Date.now()) {
    throw refusal('bad-element', 'startTime', 'The startTime is in the future.');
  }
  return { stream, filter: readEventFilter(operation.find('filter')), startTime, stopTime };
}

function timeOf(operation: XmlElement, name: string): number | undefined {
  const text = operation.find(name)?.text.trim().toUpperCase();
  if (text === undefined) return undefined;
  const [, day = '', minute = '', second = '', fraction = '', zone = ''] = DATE_TIME.exec(text) ?? [];
  // Date knows no leap second, and takes 30 February for a day in March.
  const time = Date.parse(`${day}T${minute}:${second === '60' ? '59' : second}${fraction}${zone}`);
  if (day !== '' && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time;
  throw refusal('bad-element', name, `The ${name} must be a time of RFC 3339, such as 2030-01-31T12:00:00Z.`);
}

function refusal(tag: string, element: string, description: string): RpcError {
  return new RpcError({ type: 'protocol', tag, description, info: leaf('bad-element', element) });
}
