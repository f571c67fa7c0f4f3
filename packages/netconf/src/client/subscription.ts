import { abortedBy } from '@hawser/wire';
import type { Notification } from '../core/received.ts';
import { NOTIFICATION_MANAGEMENT } from '../names.ts';
import type { Mailbox } from './mailbox.ts';

/** The notifications in a mailbox, up to `<notificationComplete>` (RFC 5277 §3.3.3), which is not itself given. */
export function subscription(
  mailbox: Mailbox<Notification>,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<Notification> {
  const abort = () => signal && mailbox.abort(abortedBy(signal));
  const leave = () => {
    signal?.removeEventListener('abort', abort);
    return mailbox.return();
  };
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort);

  return {
    async next() {
      try {
        const next = await mailbox.next();
        return next.done || isLast(next.value) ? await leave() : next;
      } catch (error) {
        await leave();
        throw error;
      }
    },
    return: leave,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

function isLast(notification: Notification): boolean {
  const name = 'notificationComplete';
  return notification.xml.includes(name) && notification.event?.is(name, NOTIFICATION_MANAGEMENT) === true;
}
