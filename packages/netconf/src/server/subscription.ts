/** One subscription, from its replay to its end (RFC 5277 §3.3.2). */
import { NOTIFICATION_MANAGEMENT } from '../names.ts';
import { leaf } from '../xml/input.ts';
import type { SubscriptionRequest } from './create-subscription.ts';
import type { StreamEvent } from './event-stream.ts';
import type { Rpc } from './feature.ts';

/** Sends the events that are `wanted` until the stopTime or the connection's end, and then calls `onEnd`. */
export function runSubscription(
  { notify, connectionSignal }: Pick<Rpc, 'notify' | 'connectionSignal'>,
  { stream, startTime, stopTime = Infinity }: SubscriptionRequest,
  wanted: (event: StreamEvent) => boolean,
  onEnd: () => void,
): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const announce = (name: string) => notify(leaf(name, '', NOTIFICATION_MANAGEMENT), new Date());

  function offer(event: StreamEvent): void {
    const time = event.time.getTime();
    if (time >= (startTime ?? -Infinity) && time <= stopTime && wanted(event)) notify([event.content], event.time);
  }

  function end(): void {
    clearTimeout(timer);
    stream.listeners.delete(offer);
    connectionSignal.removeEventListener('abort', end);
    onEnd();
  }

  function awaitStopTime(): void {
    const left = stopTime - Date.now();
    if (left > 0) {
      timer = setTimeout(awaitStopTime, Math.min(left, 2 ** 31 - 1));
    } else {
      end();
      announce('notificationComplete');
    }
  }

  if (startTime !== undefined) {
    stream.log.forEach(offer);
    announce('replayComplete');
  }
  if (connectionSignal.aborted) return onEnd();
  stream.listeners.add(offer);
  connectionSignal.addEventListener('abort', end);
  if (stopTime !== Infinity) awaitStopTime();
}
