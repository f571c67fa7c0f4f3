import { concatBytes, Deferred, encodeUtf8, numberOption, Queue, rejected, SshError } from '@hawser/wire';
import { ByteQueue } from './byte-queue.ts';

export interface CollectOptions {
  /** More than this many bytes is an OUTPUT_TOO_LARGE error. Default 64 MiB. */
  readonly maxBytes?: number;
}

/**
 * What the peer sends on a channel. The peer may send more only as it is read. Every chunk is the reader's to keep.
 * If the stream was cut short, reading gives all that did arrive, and then rejects.
 */
export interface ChannelReader extends AsyncIterable<Uint8Array> {
  /** The next chunk, or undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  /** All that is left. */
  bytes(options?: CollectOptions): Promise<Uint8Array>;
  /** All that is left, as UTF-8. */
  text(options?: CollectOptions): Promise<string>;
  /** Throws away all that is left, and lets the peer go on. Leaving a `for await` loop early does the same. */
  discard(): void;
  toWeb(): ReadableStream<Uint8Array>;
}

/** Stderr shares its window with stdout, so until it is first read it keeps only its last mebibyte. */
export interface StderrReader extends ChannelReader {
  /** How many bytes were dropped from its start. If any were, the first line that is read says so. */
  readonly droppedBytes: number;
}

const STDERR_TAIL = 1024 * 1024;

export function maxBytesOf({ maxBytes }: CollectOptions): number {
  return numberOption('maxBytes', maxBytes, 64 * 1024 * 1024, 0);
}

/** The receiving side of one data type of a channel. */
export class Inbox implements ChannelReader {
  protected readonly queue = new ByteQueue();
  readonly #consumed: (length: number) => void;
  readonly #waiting = new Queue<Deferred<Uint8Array | undefined>>();
  #ended: { error: SshError | undefined } | undefined;
  /** Bytes at the front of the queue whose window has been given back already. */
  #credited = 0;

  constructor(consumed: (length: number) => void) {
    this.#consumed = consumed;
  }

  push(chunk: Uint8Array): void {
    const waiting = this.#waiting.shift();
    if (!waiting && !this.#ended) return this.queue.push(chunk);
    this.#consumed(chunk.length);
    waiting?.resolve(chunk);
  }

  /** With `error` if the data was cut short. The first call counts. */
  end(error?: SshError): void {
    this.#ended ??= { error };
    for (let waiting = this.#waiting.shift(); waiting; waiting = this.#waiting.shift()) {
      if (error) waiting.reject(error);
      else waiting.resolve(undefined);
    }
  }

  read(): Promise<Uint8Array | undefined> {
    const chunk = this.take();
    if (chunk) return Promise.resolve(chunk);
    if (this.#ended) return this.#ended.error ? rejected(this.#ended.error) : Promise.resolve(undefined);
    const waiting = new Deferred<Uint8Array | undefined>();
    this.#waiting.push(waiting);
    return waiting.promise;
  }

  async bytes(options: CollectOptions = {}): Promise<Uint8Array> {
    const maxBytes = maxBytesOf(options);
    const collected = new ByteQueue();
    for await (const chunk of this) {
      collected.push(chunk);
      if (collected.length <= maxBytes) continue;
      const message = `More than ${maxBytes} bytes arrived. Raise maxBytes, or read the stream chunk by chunk.`;
      throw new SshError('OUTPUT_TOO_LARGE', message);
    }
    const chunks: Uint8Array[] = [];
    for (let chunk = collected.shift(); chunk; chunk = collected.shift()) chunks.push(chunk);
    return concatBytes(chunks);
  }

  async text(options?: CollectOptions): Promise<string> {
    return new TextDecoder('utf-8', { ignoreBOM: true }).decode(await this.bytes(options));
  }

  discard(): void {
    while (this.take());
    this.end();
  }

  toWeb(): ReadableStream<Uint8Array> {
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      const chunk = await this.read();
      if (chunk) controller.enqueue(chunk);
      else controller.close();
    };
    return new ReadableStream<Uint8Array>({ pull, cancel: () => this.discard() }, { highWaterMark: 0 });
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array, undefined> {
    const done = { done: true, value: undefined } as const;
    return {
      next: () => this.read().then((value) => (value ? { done: false, value } : done)),
      return: () => {
        this.discard();
        return Promise.resolve(done);
      },
    };
  }

  protected take(): Uint8Array | undefined {
    const chunk = this.queue.shift();
    if (!chunk) return undefined;
    const credited = Math.min(this.#credited, chunk.length);
    this.#credited -= credited;
    this.#consumed(chunk.length - credited);
    return chunk;
  }

  /** Gives back the window of all that is queued, without waiting for a reader. */
  protected creditQueue(): void {
    this.#consumed(this.queue.length - this.#credited);
    this.#credited = this.queue.length;
  }
}

export class StderrInbox extends Inbox implements StderrReader {
  droppedBytes = 0;
  #hasReader = false;

  override push(chunk: Uint8Array): void {
    super.push(chunk);
    if (this.#hasReader) return;
    this.creditQueue();
    while (this.queue.length > STDERR_TAIL) this.droppedBytes += this.take()?.length ?? 0;
  }

  override read(): Promise<Uint8Array | undefined> {
    const first = !this.#hasReader;
    this.#hasReader = true;
    if (!first || this.droppedBytes === 0) return super.read();
    return Promise.resolve(
      encodeUtf8(`[${this.droppedBytes} bytes of stderr were cut here: nothing was reading it]\n`),
    );
  }
}
