import { encodeUtf8, Feed, ignore, rejected, SshError, type Chunk, type Source } from '@hawser/wire';

/** What we send on a channel. A failed write that nobody awaits is not an unhandled rejection. */
export interface ChannelWriter {
  /** Resolves when there is room for more. Leave the bytes alone until then. */
  write(data: Chunk): Promise<void>;
  /** There is no more after `data`. Resolves when all of it has been sent. */
  end(data?: Chunk): Promise<void>;
  /**
   * Writes all of `source`, and then ends unless told not to. If the channel ends first, the source is destroyed. If
   * the source fails, the stream is left open.
   */
  pipeFrom(source: Source, options?: { readonly end?: boolean }): Promise<void>;
  toWeb(): WritableStream<Chunk>;
}

export interface Sink {
  write(data: Uint8Array): Promise<void>;
  flushed(): Promise<void>;
  /** Returns the function that stops listening. */
  onOver(listener: (error: SshError) => void): () => void;
  end(): void;
  /** The data is incomplete, and must not be passed off as whole. */
  abort(cause: unknown): void;
}

export class Outlet implements ChannelWriter {
  readonly #sink: Sink;
  #ended = false;
  #unwanted: SshError | undefined;
  #onUnwanted: Set<(error: SshError) => void> | undefined;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  write(data: Chunk): Promise<void> {
    if (typeof data !== 'string' && !((data as unknown) instanceof Uint8Array)) {
      throw new SshError('INVALID_ARGUMENT', 'Only a string or a Uint8Array can be written to a channel.');
    }
    if (this.#unwanted) return rejected(this.#unwanted);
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

  pipeFrom(source: Source, { end = true } = {}): Promise<void> {
    return this.drain(new Feed(source), end);
  }

  drain(feed: Feed, end: boolean): Promise<void> {
    const piping = new Promise<void>((resolve, reject) => {
      const fail = (error: Error) => {
        feed.cancel();
        // Only a fault of the source itself is the program's to handle.
        if (error instanceof SshError) queueMicrotask(() => void piping.catch(ignore));
        reject(error);
      };
      // The source may be idle for ever, so the channel's end cannot wait for the next write to notice it.
      const stopListening = this.#sink.onOver(fail);
      const listeners = (this.#onUnwanted ??= new Set()).add(fail);
      if (this.#unwanted) fail(this.#unwanted);
      this.#copy(feed, end)
        .finally(() => {
          stopListening();
          listeners.delete(fail);
        })
        .then(resolve, fail);
    });
    return piping;
  }

  /** The peer has no use for more, though the channel stays open. */
  stop(): void {
    this.#unwanted ??= new SshError('CHANNEL_CLOSED', 'The peer has stopped reading this stream.');
    for (const listener of this.#onUnwanted ?? []) listener(this.#unwanted);
  }

  get stopped(): boolean {
    return this.#unwanted !== undefined;
  }

  async #copy(feed: Feed, end: boolean): Promise<void> {
    for (let next = await feed.next(); !next.done; next = await feed.next()) await this.write(next.value);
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
