import { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { SshError } from '@hawser/wire';
import { LINK_BACKLOG, type Address, type Link, type LinkListener } from '../driver/link.ts';
import { connectFailed } from './socket-errors.ts';

/** A socket that we dial reads into this, and a machine is done with its input when `receive` returns. */
let readBuffer: Uint8Array | undefined;

export class NodeStreamLink implements Link {
  readonly #readable: Readable;
  readonly #writable: Writable;
  #listener: LinkListener | undefined;
  #remote: Address | undefined;
  #ended: { cause: unknown } | undefined;
  #onEnded: (() => void) | undefined;
  /** Bytes that the stream has not finished with, and those of them that were written in this turn. */
  #backlog = 0;
  #batch = 0;
  #connecting = false;

  static dial(host: string, port: number): NodeStreamLink {
    const buffer = (readBuffer ??= new Uint8Array(256 * 1024));
    const callback = (length: number) => {
      link.#listener?.data(buffer.subarray(0, length));
      return true;
    };
    const socket = new Socket({ onread: { buffer, callback } } as object).connect({ host, port });
    const link: NodeStreamLink = new NodeStreamLink(socket, socket);
    return link;
  }

  constructor(readable: Readable, writable: Writable) {
    this.#readable = readable;
    this.#writable = writable;
    for (const stream of new Set([readable, writable])) stream.on('error', (error) => this.#end(error));
    readable.on('end', () => this.#end(undefined)).on('close', () => this.#end(undefined));
    if (readable.destroyed || readable.readableEnded) this.#end(readable.errored ?? undefined);
    if (readable instanceof Socket) this.#tune(readable);
  }

  get remote(): Address | undefined {
    return this.#remote;
  }

  get hasRoom(): boolean {
    return this.#backlog < LINK_BACKLOG;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    if (this.#ended) return listener.end(this.#ended.cause);
    this.#readable.on('data', (chunk: unknown) => {
      if (ArrayBuffer.isView(chunk)) listener.data(chunk as Uint8Array);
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
      process.nextTick(this.#flush);
    }
    let length = 0;
    for (const [index, chunk] of chunks.entries()) {
      length += chunk.length;
      writable.write(chunk, index === chunks.length - 1 ? () => this.#written(length) : undefined);
    }
    this.#batch += length;
    this.#backlog += length;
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

  readonly #flush = (): void => {
    this.#batch = 0;
    this.#writable.uncork();
  };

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
