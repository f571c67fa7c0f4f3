import { setMaxListeners } from 'node:events';
import { Duplex, Stream, type Readable, type Writable } from 'node:stream';
import type { ReadableStream, WritableStream } from 'node:stream/web';
import { printable, SshError } from '@hawser/wire';
import type { Limits } from '../run/suite.ts';
import type { Line } from '../target.ts';
import { socketLine } from './socket-line.ts';

export type TargetStream =
  | Duplex
  | { readonly readable: Readable; readonly writable: Writable }
  | { readonly readable: ReadableStream<Uint8Array>; readonly writable: WritableStream<Uint8Array> };

/** A line on a stream from the caller's own function. */
export async function streamLine(make: () => TargetStream | Promise<TargetStream>, limits: Limits): Promise<Line> {
  const opening = (async () => socketLine(asDuplex(await make())))().catch((cause: unknown) => {
    const problem = printable(cause instanceof Error ? cause.message : String(cause));
    throw SshError.from(cause, 'CONNECT_FAILED', `The function in the option stream failed: ${problem}`);
  });
  return within(opening, limits.patience, limits.signal, 'The function in the option stream gave none').catch(
    (error: unknown) => {
      opening.then((line) => line.close()).catch(() => undefined);
      throw error;
    },
  );
}

function asDuplex(stream: TargetStream): Duplex {
  if (stream instanceof Duplex) return stream;
  const { readable, writable } = Object(stream) as Record<string, unknown>;
  if (readable instanceof Stream && writable instanceof Stream) return Duplex.from(stream);
  if (readable instanceof Object && 'getReader' in readable)
    return Duplex.fromWeb(stream as Parameters<typeof Duplex.fromWeb>[0]);
  throw new SshError('INVALID_ARGUMENT', 'The option stream must give a Duplex, or a { readable, writable } pair.');
}

/** `lack` starts the message of the TIMEOUT. */
export function within<T>(work: Promise<T>, milliseconds: number, signal: AbortSignal, lack: string): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new SshError('TIMEOUT', `${lack} in ${milliseconds / 1000} s.`)),
      milliseconds,
    );
    const settle = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
    };
    const stop = () => {
      settle();
      reject(signal.reason as Error);
    };
    // Every check that is running may be waiting on this signal.
    setMaxListeners(0, signal);
    signal.addEventListener('abort', stop);
    if (signal.aborted) stop();
    void work.then(resolve, reject).finally(settle);
  });
}
