import { SshError, type Role } from '@hawser/wire';
import type { Address, Link, LinkListener } from './link.ts';

/** What is known of a connection. The addresses are undefined until a socket has connected, and for other streams. */
export interface TappedConnection {
  readonly role: Role;
  /** Whether we opened the stream. Where we cannot tell, a client is taken to have. */
  readonly dialled: boolean;
  readonly local: Address | undefined;
  readonly remote: Address | undefined;
}

/** Sees the bytes of one connection as they are on the wire. They are only lent. */
export interface Tap {
  data(direction: 'sent' | 'received', bytes: Uint8Array): void;
  end(): void;
}

export interface CaptureOption {
  /** Called for each connection, to record it. `captureFile` from 'hawser/inspect' gives one that writes pcapng. */
  readonly capture?: (connection: TappedConnection) => Tap;
}

/** A capture with a hole in it would mislead, so a tap that throws ends its connection. */
export function tapped(link: Link, role: Role, { capture }: CaptureOption): Link {
  if (!capture) return link;
  let listener: LinkListener | undefined;
  let tap: Tap | undefined;
  const tell = (action: () => void) => {
    try {
      action();
    } catch (cause) {
      tap = undefined;
      const error = SshError.from(cause, 'HANDLER_FAILED', 'The capture failed. See the cause.');
      queueMicrotask(() => listener?.end(error));
    }
  };
  const ends = {
    get local() {
      return link.local;
    },
    get remote() {
      return link.remote;
    },
  };
  const withEnds = <T extends object>(fields: T) =>
    Object.defineProperties(fields, Object.getOwnPropertyDescriptors(ends)) as T & typeof ends;

  return withEnds({
    get hasRoom() {
      return link.hasRoom;
    },
    start(given: LinkListener) {
      listener = given;
      tell(() => (tap = capture(withEnds({ role, dialled: link.dialled ?? role === 'client' }))));
      link.start({
        ...given,
        data(bytes) {
          tell(() => tap?.data('received', bytes));
          given.data(bytes);
        },
      });
    },
    write(chunks: readonly Uint8Array[]) {
      for (const chunk of chunks) tell(() => tap?.data('sent', chunk));
      link.write(chunks);
    },
    afterJobs: link.afterJobs?.bind(link),
    finish: (done: () => void) => link.finish(done),
    destroy() {
      tell(() => tap?.end());
      tap = undefined;
      link.destroy();
    },
  });
}
