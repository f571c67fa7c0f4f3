import { ignore, SshError, totalLength } from '@hawser/wire';
import { LINK_BACKLOG, type Link, type LinkListener } from './link.ts';

export interface WebStreams {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;
}

const MAX_BUSY = 25;

export class WebStreamsLink implements Link {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  #listener: LinkListener | undefined;
  #reading: Promise<void> | undefined;
  #backlog = 0;
  /** Streams in memory run on promise jobs alone. If no timer has had a turn by this time, we wait until one has. */
  #restAt = Infinity;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor({ readable, writable }: WebStreams) {
    if (readable.locked || writable.locked) {
      throw new SshError('INVALID_ARGUMENT', 'The stream is locked: something else is reading or writing it.');
    }
    this.#reader = readable.getReader();
    this.#writer = writable.getWriter();
  }

  get hasRoom(): boolean {
    return this.#backlog < LINK_BACKLOG && performance.now() < this.#restAt;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    this.#reading = this.#read(listener).then(
      () => listener.end(),
      (cause: unknown) => listener.end(cause),
    );
  }

  write(chunks: readonly Uint8Array[]): void {
    const length = totalLength(chunks);
    if (this.#restAt === Infinity) this.#watchTimers();
    this.#backlog += length;
    Promise.all(chunks.map((chunk) => this.#writer.write(chunk))).then(
      () => {
        this.#backlog -= length;
        this.#listener?.ready();
      },
      (cause: unknown) => this.#listener?.end(cause),
    );
  }

  finish(done: () => void): void {
    void Promise.allSettled([this.#writer.close(), this.#reading]).then(done);
  }

  destroy(): void {
    clearTimeout(this.#timer);
    this.#writer.abort().catch(ignore);
    this.#reader.cancel().catch(ignore);
  }

  #watchTimers(): void {
    this.#restAt = performance.now() + MAX_BUSY;
    this.#timer = setTimeout(() => {
      this.#restAt = Infinity;
      this.#listener?.ready();
    }, 0);
  }

  async #read(listener: LinkListener): Promise<void> {
    for (let next = await this.#reader.read(); !next.done; next = await this.#reader.read()) {
      if (!ArrayBuffer.isView(next.value)) throw new SshError('INVALID_ARGUMENT', 'The stream must carry bytes.');
      listener.data(next.value);
    }
  }
}
