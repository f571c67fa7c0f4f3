import { SshError } from './errors.ts';
import { ignore } from './deferred.ts';
import { hasMethod } from './has-method.ts';

export type Chunk = string | Uint8Array;

/** Data to send: one chunk, or many. A Node Readable and a Web ReadableStream both fit. Text is sent as UTF-8. */
export type Source = Chunk | Iterable<Chunk> | AsyncIterable<Chunk> | ReadableStream<Chunk>;

/** A source of any kind, taken over. */
export class Feed {
  readonly next: () => IteratorResult<Chunk, unknown> | Promise<IteratorResult<Chunk, unknown>>;
  /** Lets go of a source that will not be read to its end, even while a read is waiting. */
  readonly cancel: () => void;

  constructor(source: Source) {
    if (source instanceof ReadableStream) {
      // Not every browser can iterate one.
      const reader = source.getReader();
      this.next = () => reader.read();
      this.cancel = () => void reader.cancel().catch(ignore);
    } else if (isNodeReadable(source)) {
      // An error before the first read would crash the process. And the end of a socket's input is not the socket's.
      const iterator = source.on('error', ignore).iterator({ destroyOnReturn: false });
      this.next = () => iterator.next();
      this.cancel = () => void source.destroy();
    } else {
      const iterator = iteratorOf(source);
      this.next = () => iterator.next();
      this.cancel = () => void (async () => iterator.return?.())().catch(ignore);
    }
  }
}

interface NodeReadable {
  on(event: 'error', listener: () => void): this;
  iterator(options: { destroyOnReturn: boolean }): AsyncIterator<Chunk>;
  destroy(): unknown;
}

function isNodeReadable(source: unknown): source is NodeReadable {
  return hasMethod(source, 'iterator') && hasMethod(source, 'destroy');
}

function iteratorOf(source: Exclude<Source, ReadableStream>): Iterator<Chunk> | AsyncIterator<Chunk> {
  if (typeof source === 'string' || source instanceof Uint8Array) return [source].values();
  if (hasMethod(source, Symbol.asyncIterator)) return (source as AsyncIterable<Chunk>)[Symbol.asyncIterator]();
  if (hasMethod(source, Symbol.iterator)) return (source as Iterable<Chunk>)[Symbol.iterator]();
  throw new SshError('INVALID_ARGUMENT', 'The data to send must be a string, bytes, an iterable or a stream.');
}
