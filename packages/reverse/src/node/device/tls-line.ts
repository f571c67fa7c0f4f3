/** A TLS socket as a NETCONF session sees it. The device is told of its data, and can end its input to hang up. */
import { Duplex } from 'node:stream';

/** Closing a socket that still gets input resets it, which can destroy our last reply on its way. */
const LINGER_TIMEOUT = 1000;

export class TlsLine extends Duplex {
  readonly #tls: Duplex;
  readonly #onData: () => void;
  #inputEnded = false;

  constructor(tls: Duplex, onData: () => void) {
    super();
    this.#tls = tls;
    this.#onData = onData;
    tls.on('data', (chunk: Uint8Array) => {
      if (this.#inputEnded) return;
      onData();
      if (!this.push(chunk)) tls.pause();
    });
    tls.on('end', () => this.endInput());
    tls.on('error', (error) => this.destroy(error));
    tls.on('close', () => this.destroy());
  }

  /** The session answers the rpcs that it has had, and ends. */
  endInput(): void {
    if (!this.#inputEnded) this.push(null);
    this.#inputEnded = true;
    this.#tls.resume();
  }

  /** After the session: gives the manager a moment to end its side. */
  async release(): Promise<void> {
    const tls = this.#tls;
    this.endInput();
    if (tls.destroyed) return;
    const timer = setTimeout(() => tls.destroy(), LINGER_TIMEOUT);
    await new Promise((resolve) => tls.on('close', resolve));
    clearTimeout(timer);
  }

  override _read(): void {
    this.#tls.resume();
  }

  override _write(chunk: Uint8Array, _encoding: unknown, done: (error?: Error | null) => void): void {
    this.#writeFrom(chunk, 0, done);
  }

  override _final(done: () => void): void {
    this.#tls.end(done);
  }

  /** A record at a time, so that a long reply on a slow link does not pass for silence. */
  #writeFrom(chunk: Uint8Array, start: number, done: (error?: Error | null) => void): void {
    const end = start + 16 * 1024;
    this.#tls.write(chunk.subarray(start, end), (error) => {
      this.#onData();
      if (error || end >= chunk.length) done(error);
      else this.#writeFrom(chunk, end, done);
    });
  }
}
