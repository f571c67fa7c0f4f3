import { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { SshError, totalLength } from '@hawser/wire';
import { LINK_BACKLOG, type Address, type Link, type LinkListener } from '../driver/link.ts';
import { BULK, expectBulkData, free } from './buffer-churn.ts';
import { newSocket, useSharedBuffer } from './own-socket.ts';
import { connectFailed } from './socket-errors.ts';

export class NodeStreamLink implements Link {
  readonly #readable: Readable;
  readonly #writable: Writable;
  /** The socket is ours alone, so nobody else can hold a buffer that has passed through it. */
  #private = false;
  /** Its data comes by a callback of its own, and not by events. */
  #readsItself = false;
  #listener: LinkListener | undefined;
  #remote: Address | undefined;
  #ended: { cause: unknown } | undefined;
  #onEnded: (() => void) | undefined;
  /** Bytes that the stream has not finished with, and those of them that were written in this turn. */
  #backlog = 0;
  #batch = 0;
  #connecting = false;
  dialled: boolean | undefined;

  static dial(host: string, port: number, family?: 4 | 6): NodeStreamLink {
    const socket = newSocket((length, buffer) => link.#onData(buffer.subarray(0, length)));
    const link = new NodeStreamLink(socket.connect({ host, port, family }), socket);
    link.#private = true;
    return link;
  }

  /** For a socket that our own listener has accepted. */
  static accepted(socket: Socket): NodeStreamLink {
    const link = new NodeStreamLink(socket, socket);
    link.#private = true;
    link.#readsItself = useSharedBuffer(socket, (length, buffer) => link.#onData(buffer.subarray(0, length)));
    return link;
  }

  constructor(readable: Readable, writable: Writable) {
    this.#readable = readable;
    this.#writable = writable;
    // A socket's `close` says whether there was an error, which has come by then.
    const end = (cause?: unknown) => this.#end(typeof cause === 'boolean' ? undefined : cause);
    readable.on('error', end).on('end', end).on('close', end);
    if ((writable as unknown) !== readable) writable.on('error', end);
    if (readable.destroyed || readable.readableEnded) this.#end(readable.errored ?? undefined);
    if (readable instanceof Socket) this.#tune(readable);
  }

  get remote(): Address | undefined {
    return this.#remote;
  }

  get local(): Address | undefined {
    const { localAddress: address, localPort: port } = this.#readable as Partial<Socket>;
    return address === undefined || port === undefined ? undefined : { address, port };
  }

  get hasRoom(): boolean {
    return this.#backlog < LINK_BACKLOG;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    if (this.#ended) return listener.end(this.#ended.cause);
    if (this.#readsItself) return void this.#readable.resume();
    this.#readable.on('data', (chunk: unknown) => {
      if (ArrayBuffer.isView(chunk)) this.#onData(chunk as Uint8Array);
      else this.#end(new SshError('INVALID_ARGUMENT', 'The stream must carry bytes. Do not set an encoding on it.'));
    });
    this.#readable.resume();
  }

  /** All that is written before the promise jobs run out reaches the system in one call. */
  write(chunks: readonly Uint8Array[]): void {
    const writable = this.#writable;
    if (chunks.length === 0 || !writable.writable) return;
    if (this.#batch === 0) {
      writable.cork();
      process.nextTick(NodeStreamLink.#flush, this);
    }
    const length = totalLength(chunks);
    const done = (error?: Error | null) => {
      if (this.#private && length >= BULK && !error) free(chunks);
      this.#written(length);
    };
    for (const [index, chunk] of chunks.entries())
      writable.write(chunk, index === chunks.length - 1 ? done : undefined);
    if (length >= BULK) expectBulkData();
    this.#batch += length;
    this.#backlog += length;
  }

  afterJobs(action: () => void): void {
    process.nextTick(action);
  }

  finish(done: () => void): void {
    if (this.#connecting || !this.#writable.writable) return done();
    this.#writable.end(() => {
      if (this.#ended) done();
      else this.#onEnded = done;
    });
  }

  destroy(): void {
    this.#writable.uncork();
    this.#writable.destroy();
    this.#readable.destroy();
  }

  #onData(bytes: Uint8Array): void {
    if (bytes.length >= BULK) expectBulkData();
    this.#listener?.data(bytes);
  }

  static #flush(this: unknown, link: NodeStreamLink): void {
    link.#batch = 0;
    link.#writable.uncork();
  }

  #written(length: number): void {
    if (this.hasRoom) {
      this.#backlog -= length;
      return;
    }
    // A fast stream finishes a write at once. Going straight on would keep input and timers from ever having a turn.
    setImmediate(() => {
      this.#backlog -= length;
      this.#listener?.ready();
    });
  }

  #tune(socket: Socket): void {
    // We batch our own writes. Nagle's algorithm would only add 40 ms to each exchange of small messages.
    socket.setNoDelay(true);
    const connected = () => {
      this.#connecting = false;
      const { remoteAddress: address, remotePort: port } = socket;
      if (address !== undefined && port !== undefined) this.#remote = { address, port };
    };
    if (socket.connecting) this.dialled = true;
    else if ('server' in socket && socket.server) this.dialled = false;
    if (!socket.connecting) return connected();
    this.#connecting = true;
    socket.once('connect', connected);
  }

  #end(cause: unknown): void {
    this.#ended ??= { cause: this.#connecting ? connectFailed(cause) : cause };
    this.#listener?.end(this.#ended.cause);
    this.#onEnded?.();
  }
}
