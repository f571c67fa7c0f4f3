import { printable, SshError } from '@hawser/wire';
import { LINK_BACKLOG, type Link, type LinkListener } from './link.ts';

/** What we use of a WebSocket. A browser's fits, and so does one from the `ws` package. */
export interface WebSocketLike {
  binaryType: string;
  readonly readyState: number;
  readonly bufferedAmount: number;
  send(data: Uint8Array<ArrayBuffer>): void;
  close(): void;
  addEventListener(type: 'open' | 'message' | 'error' | 'close', listener: (event: object) => void): void;
}

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 3;

/** A WebSocket has no event for "there is room again", so we look this often while it is full. */
const POLL_INTERVAL = 4;
/** A WebSocket cannot be paused. A peer sends no more than its identification and KEXINIT before it hears from us. */
const MAX_EARLY_BYTES = 1_048_576;

/** The SSH stream travels in binary messages, whose boundaries mean nothing. */
export class WebSocketLink implements Link {
  readonly #socket: WebSocketLike;
  #listener: LinkListener | undefined;
  #early: Uint8Array[] = [];
  #earlyBytes = 0;
  #ended: { cause: unknown } | undefined;
  #wasOpen: boolean;
  #poll: ReturnType<typeof setTimeout> | undefined;

  constructor(socket: WebSocketLike) {
    this.#socket = socket;
    this.#wasOpen = socket.readyState !== CONNECTING;
    if (socket.readyState > OPEN) this.#end(undefined);
    socket.binaryType = 'arraybuffer';
    socket.addEventListener('open', () => {
      this.#wasOpen = true;
      this.#listener?.ready();
    });
    socket.addEventListener('message', (event) => this.#onMessage('data' in event && event.data));
    socket.addEventListener('error', (event) => this.#end('error' in event ? event.error : undefined));
    socket.addEventListener('close', () => this.#end(undefined));
  }

  get hasRoom(): boolean {
    return this.#socket.readyState === OPEN && this.#socket.bufferedAmount < LINK_BACKLOG;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    for (const bytes of this.#early.splice(0)) listener.data(bytes);
    if (this.#ended) listener.end(this.#ended.cause);
  }

  write(chunks: readonly Uint8Array[]): void {
    if (this.#socket.readyState !== OPEN) return;
    for (const chunk of chunks) this.#socket.send(chunk as Uint8Array<ArrayBuffer>);
    if (!this.hasRoom) this.#pollForRoom();
  }

  finish(done: () => void): void {
    if (this.#socket.readyState === CLOSED) return done();
    this.#socket.addEventListener('close', done);
    this.#socket.close();
  }

  destroy(): void {
    clearTimeout(this.#poll);
    this.#socket.close();
    // The `ws` package would wait half a minute for a silent peer to answer the close.
    (this.#socket as { terminate?: () => void }).terminate?.();
  }

  #pollForRoom(): void {
    clearTimeout(this.#poll);
    this.#poll = setTimeout(() => {
      if (this.hasRoom) this.#listener?.ready();
      else if (this.#socket.readyState === OPEN) this.#pollForRoom();
    }, POLL_INTERVAL);
  }

  #onMessage(data: unknown): void {
    if (this.#ended) return;
    if (typeof data === 'string') {
      const text = printable(data, { maxLength: 80 });
      return this.#end(
        new SshError('NOT_SSH', `SSH needs binary messages, but the WebSocket sent the text "${text}".`),
      );
    }
    const bytes = new Uint8Array(data as ArrayBuffer);
    if (this.#listener) return this.#listener.data(bytes);
    this.#earlyBytes += bytes.length + 64;
    if (this.#earlyBytes <= MAX_EARLY_BYTES) this.#early.push(bytes);
    else this.#end(new SshError('LIMIT_EXCEEDED', 'The peer sent too much before login.'));
  }

  #end(cause: unknown): void {
    const detail = cause instanceof Error ? ` (${printable(cause.message)})` : '';
    this.#ended ??= {
      cause: this.#wasOpen ? cause : new SshError('CONNECT_FAILED', `The WebSocket did not open${detail}.`, { cause }),
    };
    this.#listener?.end(this.#ended.cause);
  }
}
