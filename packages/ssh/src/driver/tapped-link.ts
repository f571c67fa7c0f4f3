import { SshError } from '@hawser/wire';
import type { Address, Link, LinkListener } from './link.ts';

/** Sees the bytes of one connection as they are on the wire. They are only lent. */
export interface Tap {
  data(direction: 'sent' | 'received', bytes: Uint8Array): void;
  /** Called once, last. */
  end(): void;
}

/** A capture with a hole in it would mislead, so a tap that throws ends its connection. */
export class TappedLink implements Link {
  readonly #link: Link;
  readonly #open: () => Tap | undefined;
  #listener: LinkListener | undefined;
  #tap: Tap | undefined;
  readonly afterJobs: Link['afterJobs'];

  constructor(link: Link, open: () => Tap | undefined) {
    this.#link = link;
    this.#open = open;
    this.afterJobs = link.afterJobs?.bind(link);
  }

  get local(): Address | undefined {
    return this.#link.local;
  }

  get remote(): Address | undefined {
    return this.#link.remote;
  }

  get hasRoom(): boolean {
    return this.#link.hasRoom;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    this.#tell(() => (this.#tap = this.#open()));
    this.#link.start({
      end: (cause) => listener.end(cause),
      ready: () => listener.ready(),
      data: (bytes) => {
        this.#tell(() => this.#tap?.data('received', bytes));
        listener.data(bytes);
      },
    });
  }

  write(chunks: readonly Uint8Array[]): void {
    for (const chunk of chunks) this.#tell(() => this.#tap?.data('sent', chunk));
    this.#link.write(chunks);
  }

  finish(done: () => void): void {
    this.#link.finish(done);
  }

  destroy(): void {
    this.#tell(() => this.#tap?.end());
    this.#tap = undefined;
    this.#link.destroy();
  }

  #tell(action: () => void): void {
    try {
      action();
    } catch (cause) {
      this.#tap = undefined;
      const error = SshError.from(cause, 'HANDLER_FAILED', 'The capture function threw an error.');
      queueMicrotask(() => this.#listener?.end(error));
    }
  }
}
