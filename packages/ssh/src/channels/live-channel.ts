/** One channel, turned from events into promises and streams. Both roles use it. */
import type { Channel, ChannelEvent, ChannelRequestDecision } from '@hawser/connection';
import { Deferred, Queue, rejected, SshError } from '@hawser/wire';
import { Inbox, StderrInbox } from './channel-reader.ts';
import { Outlet } from './channel-writer.ts';
import { WriteBuffer } from './write-buffer.ts';

/** RFC 4254 §5.2 */
export const STDERR = 1;

/** A write resolves at once if it leaves less than this unsent. */
const ROOM = 256 * 1024;
/** Each write also costs a few hundred bytes of objects, however small it is. */
const MAX_COPIES = 1024;

export interface Waker {
  wake(): void;
  wakeLater(): void;
}

export interface ChannelOwner {
  onRequest(request: ChannelRequestDecision): void;
  onEof?(): void;
  /** Called once: without an error when CLOSE has passed both ways, and otherwise with what ended the channel. */
  onClosed(error: SshError | undefined): void;
  /** The peer has let go of the channel too, which after an abort is later than `onClosed`. */
  onForgotten?(hadOpened: boolean): void;
}

export class LiveChannel {
  readonly data = new Inbox((length) => this.#consumed(length));
  readonly stderr = new StderrInbox((length) => this.#consumed(length));
  readonly #channel: Channel;
  readonly #driver: Waker;
  readonly #buffer = new WriteBuffer();
  readonly #owner: ChannelOwner;
  readonly #opened = new Deferred();
  readonly #replies = new Queue<Deferred<boolean>>();
  /** Each is done once `upTo` bytes have been taken. */
  readonly #writes = new Queue<{ upTo: number; done: Deferred }>();
  #written = 0;
  #taken = 0;
  /** Copies that have not been sent. */
  #copies = 0;
  #over: SshError | undefined;
  #overListeners: Set<(error: SshError) => void> | undefined;

  constructor(channel: Channel, driver: Waker, owner: ChannelOwner) {
    this.#channel = channel;
    this.#driver = driver;
    this.#owner = owner;
  }

  /** For a channel that we asked for. */
  get opened(): Promise<void> {
    return this.#opened.promise;
  }

  get writable(): boolean {
    return this.#channel.writable;
  }

  /** A writer of one data type. EOF is for the whole channel, so the owner says what ending one stream means. */
  outlet(dataType: number | undefined, end: () => void): Outlet {
    return new Outlet({
      write: (data) => this.#write(data, dataType),
      flushed: () => this.flushed(),
      onOver: (listener) => {
        if (this.#over) listener(this.#over);
        const listeners = (this.#overListeners ??= new Set()).add(listener);
        return () => listeners.delete(listener);
      },
      end,
      abort: (cause) => this.abort(new SshError('ABORTED', 'The data for the channel was aborted.', { cause })),
    });
  }

  /** Resolves when all that has been written has been taken. */
  flushed(): Promise<void> {
    if (this.#written === this.#taken) return Promise.resolve();
    if (this.#over) return rejected(this.#over);
    this.#driver.wake();
    const done = new Deferred();
    this.#writes.push({ upTo: this.#written, done });
    return done.promise;
  }

  /** Resolves with whether the peer granted the request. */
  request(name: string, details: Uint8Array): Promise<boolean> {
    if (this.#over) return rejected(this.#over);
    const reply = new Deferred<boolean>();
    this.#replies.push(reply);
    this.#channel.request(name, details, true);
    this.#driver.wake();
    return reply.promise;
  }

  /** A request that wants no reply. */
  notify(name: string, details: Uint8Array): void {
    this.#channel.request(name, details, false);
    this.#driver.wake();
  }

  sendEof(): void {
    this.#channel.end();
    this.#driver.wake();
  }

  /** Sends CLOSE behind the queued data. The channel lasts until the peer's CLOSE. */
  close(): void {
    this.#channel.close();
    this.#driver.wake();
  }

  /** Ends the channel for our side at once: whatever waits on it gets `error`. */
  abort(error: SshError): void {
    this.#channel.abort();
    this.#driver.wake();
    this.#finish(error);
  }

  handle(event: ChannelEvent): void {
    switch (event.type) {
      case 'data':
        if (event.dataType === undefined) return this.data.push(event.data);
        return event.dataType === STDERR ? this.stderr.push(event.data) : this.#consumed(event.data.length);
      case 'drain':
        this.#taken = event.taken;
        if (this.#taken === this.#written) this.#allSent();
        while ((this.#writes.peek()?.upTo ?? Infinity) <= event.taken) this.#writes.shift()?.done.resolve();
        return;
      case 'eof':
        this.data.end();
        this.stderr.end();
        return this.#owner.onEof?.();
      case 'channel-request':
        return this.#over ? event.refuse() : this.#owner.onRequest(event);
      case 'channel-reply':
        return this.#replies.shift()?.resolve(event.success);
      case 'channel-opened':
        return this.#opened.resolve();
      case 'channel-refused':
        return this.#finish(event.error);
      case 'channel-closed':
        return this.#finish(undefined);
    }
  }

  #write(data: Uint8Array, dataType: number | undefined): Promise<void> {
    if (this.#over || !this.#channel.writable) return rejected(this.#over ?? channelClosed());
    this.#written += data.length;
    if (this.#written - this.#taken >= ROOM || ++this.#copies > MAX_COPIES) {
      // The writer has to wait anyway, so its bytes need no copy.
      this.#channel.write(data, dataType);
      return this.flushed();
    }
    for (const piece of this.#buffer.copy(data)) this.#channel.write(piece, dataType);
    this.#driver.wakeLater();
    return Promise.resolve();
  }

  #allSent(): void {
    this.#buffer.release();
    this.#copies = 0;
  }

  #consumed(length: number): void {
    this.#channel.consumed(length);
    this.#driver.wake();
  }

  #finish(error: SshError | undefined): void {
    if (this.#over) return;
    const over = (this.#over = error ?? channelClosed());
    this.#owner.onClosed(error);
    this.data.end(over);
    this.stderr.end(over);
    this.#opened.reject(over);
    for (const listener of this.#overListeners ?? []) listener(over);
    for (let reply = this.#replies.shift(); reply; reply = this.#replies.shift()) reply.reject(over);
    for (let write = this.#writes.shift(); write; write = this.#writes.shift()) write.done.reject(over);
  }
}

function channelClosed(): SshError {
  return new SshError('CHANNEL_CLOSED', 'The channel has been closed.');
}
