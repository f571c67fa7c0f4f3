import { encodeUtf8, SshError } from '@hawser/wire';
import { ignore, rejected } from '../deferred.ts';

type Chunk = string | Uint8Array;

/** Data to send: one chunk, or many. A Node Readable and a Web ReadableStream both fit. Text is sent as UTF-8. */
export type Source = Chunk | Iterable<Chunk> | AsyncIterable<Chunk> | ReadableStream<Chunk>;

/** What we send on a channel. A failed write that nobody awaits is not an unhandled rejection. */
export interface ChannelWriter {
  /** Resolves when there is room for more. Leave the bytes alone until then. */
  write(data: Chunk): Promise<void>;
  /** There is no more after `data`. Resolves when all of it has been sent. */
  end(data?: Chunk): Promise<void>;
  /** Writes all of `source`, and then ends unless told not to. If the source fails, the stream is left open. */
  pipeFrom(source: Source, options?: { readonly end?: boolean }): Promise<void>;
  toWeb(): WritableStream<Chunk>;
}

export interface Sink {
  write(data: Uint8Array): Promise<void>;
  flushed(): Promise<void>;
  end(): void;
  /** The data is incomplete, and must not be passed off as whole. */
  abort(cause: unknown): void;
}

export class Outlet implements ChannelWriter {
  readonly #sink: Sink;
  #ended = false;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  write(data: Chunk): Promise<void> {
    if (typeof data !== 'string' && !((data as unknown) instanceof Uint8Array)) {
      throw new SshError('INVALID_ARGUMENT', 'Only a string or a Uint8Array can be written to a channel.');
    }
    if (this.#ended) return rejected(new SshError('INVALID_STATE', 'The stream was written to after its end.'));
    return this.#sink.write(typeof data === 'string' ? encodeUtf8(data) : data);
  }

  end(data?: Chunk): Promise<void> {
    const written = data === undefined ? undefined : this.write(data);
    if (!this.#ended) this.#sink.end();
    this.#ended = true;
    const sent = Promise.all([written, this.#sink.flushed()]).then(ignore);
    sent.catch(ignore);
    return sent;
  }

  async pipeFrom(source: Source, { end = true } = {}): Promise<void> {
    for await (const chunk of chunksOf(source)) await this.write(chunk);
    if (end) await this.end();
  }

  toWeb(): WritableStream<Chunk> {
    return new WritableStream<Chunk>({
      write: (chunk) => this.write(chunk),
      close: () => this.end(),
      abort: (cause: unknown) => this.#sink.abort(cause),
    });
  }
}

function chunksOf(source: Source): Iterable<Chunk> | AsyncIterable<Chunk> {
  if (typeof source === 'string' || source instanceof Uint8Array) return [source];
  return source instanceof ReadableStream ? readAll(source) : source;
}

/** Not every browser can iterate a ReadableStream. */
async function* readAll(stream: ReadableStream<Chunk>): AsyncGenerator<Chunk> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel();
  }
}
