/** Remote files as Node streams. */
import { Readable, Writable } from 'node:stream';
import { ignore, onAbort, SshError, throwIfAborted } from '@hawser/wire';
import { openToWrite, readPieces, type ReadOptions, type WriteOptions } from '../client/contents.ts';
import type { Link, RemoteFile } from '../client/remote-file.ts';
import { WriteBehind } from '../client/write-behind.ts';

type Callback = (error?: Error | null) => void;

interface Destroyable {
  destroy(error?: Error): unknown;
  once(event: 'close', listener: () => void): unknown;
}

const HIGH_WATER_MARK = 256 * 1024;

/**
 * Gives the signal for a stream's requests. Node holds back `_destroy` during some steps, and they may be waiting for a
 * server that has stalled, so `destroy` itself must fire it.
 */
function lifeOf(stream: Destroyable, signal: AbortSignal | undefined): AbortSignal {
  if (!signal?.aborted) throwIfAborted(signal);
  const life = new AbortController();
  const destroy = stream.destroy.bind(stream);
  stream.destroy = (...given) => {
    destroy(...given);
    life.abort();
    return stream;
  };
  stream.once(
    'close',
    onAbort(signal, (error) => stream.destroy(error)),
  );
  return life.signal;
}

export function createReadStream(link: Link, path: string, options: ReadOptions): Readable {
  const stream = new Readable({
    highWaterMark: HIGH_WATER_MARK,
    read() {
      replies.next().then(
        ({ done, value }) => (done ? [null] : value).forEach((piece) => stream.push(piece)),
        (error: unknown) => stream.destroy(error as Error),
      );
    },
    destroy(error, callback) {
      // Not before `replies` exists, even with a signal that had fired already.
      queueMicrotask(() => void replies.return().finally(() => callback(error)));
    },
  });
  const replies = readPieces(link, path, { ...options, signal: lifeOf(stream, options.signal) });
  return stream;
}

export function createWriteStream(link: Link, path: string, options: WriteOptions): Writable {
  let file: RemoteFile | undefined;
  let writer: WriteBehind | undefined;
  let stopListening: () => void = ignore;

  function step(callback: Callback, work: () => Promise<unknown>): void {
    work().then(
      () => callback(),
      (error: unknown) => {
        // Being destroyed without an error is no failure.
        if (stream.destroyed && !writer) callback();
        else callback(SshError.from(error, 'INTERNAL', 'The stream failed.'));
      },
    );
  }

  const fail = (error: unknown) => void stream.destroy(error as Error);
  const stream: Writable = new Writable({
    highWaterMark: HIGH_WATER_MARK,
    construct: (callback) =>
      step(callback, async () => {
        const [opened, start] = await openToWrite(link, path, { ...options, signal });
        // The source may be idle for ever, so a failure cannot wait for its next chunk.
        writer = new WriteBehind((file = opened), { start, signal, sequential: options.sequential, onFailure: fail });
        stopListening = link.conversation.onOver(fail);
      }),
    writev: (chunks: { chunk: Buffer }[], callback) =>
      step(callback, async () => {
        for (const { chunk } of chunks) await writer?.write(chunk);
      }),
    final: (callback) =>
      step(callback, async () => {
        await writer?.finish();
        await file?.close(signal);
      }),
    destroy(error, callback) {
      stopListening();
      void file?.close();
      callback(error);
    },
  });
  const signal = lifeOf(stream, options.signal);
  return stream;
}
