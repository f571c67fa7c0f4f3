/** Reads a file in order, with many requests on their way. Only EOF ends it: neither a short reply nor the size does. */
import { printable, throwIfAborted, totalLength, violation } from '@hawser/wire';
import type { Pieces } from '../core/packets.ts';
import { except } from '../sftp-error.ts';
import { depthOf, type PipelineOptions } from './pipeline.ts';
import type { RemoteFile } from './remote-file.ts';

export interface ReadRange extends PipelineOptions {
  readonly start: number;
  /** The first position that is not wanted. */
  readonly end: number;
  /** The likely size of the file. It saves round trips, and changes no result. */
  readonly size?: number | undefined;
}

interface Asked {
  readonly offset: number;
  readonly length: number;
  readonly reply: Promise<{ readonly data: Pieces }>;
}

const LEAST_REQUEST = 4096;
const REFILL_AT = 3 / 4;

/** Each value is the data of one reply, and the reader's to keep. Nothing more is asked for while the reader is busy. */
export async function* readAhead(file: RemoteFile, range: ReadRange): AsyncGenerator<Pieces, void, undefined> {
  const { start, end, size = 0, signal } = range;
  const ask = (offset: number, length: number) => ({
    offset,
    length,
    reply: file.call('read', { offset, length }, signal),
  });
  const asked: Asked[] = [];
  let requestSize = file.link.maxRead;
  let next = start;
  /** Past the likely size, the depth grows only as data keeps coming. */
  let depthPastSize = 1;
  let shortLength: number | undefined;

  for (;;) {
    const depth = depthOf(range, requestSize);
    // Requests leave in batches, since each write to the link costs a cipher call and a system call.
    const hasRoom = asked.length <= depth * REFILL_AT;
    while (hasRoom && next < end) {
      if (asked.length >= (next <= size ? depth : Math.min(depth, depthPastSize))) break;
      // One request starts just at the likely size, so EOF comes in the same round trip as the data.
      const length = Math.min(requestSize, end - next, next < size ? size - next : Infinity);
      asked.push(ask(next, length));
      next += length;
    }
    const first = asked.shift();
    const data = (await first?.reply.catch(except('EOF')))?.data;
    if (!first || !data) return;
    throwIfAborted(signal);
    const length = totalLength(data);
    if (length === 0) {
      // Some servers say EOF this way. Elsewhere, asking again might never end, and stopping would cut the file.
      if (first.offset >= size) return;
      throw violation('PROTOCOL_VIOLATION', `The server sent no data from the middle of "${printable(file.path)}".`);
    }
    if (length < first.length) {
      asked.unshift(ask(first.offset + length, first.length - length));
      // The same short length twice is a limit that the server has not told us of.
      if (length === shortLength) requestSize = Math.max(length, Math.min(LEAST_REQUEST, requestSize));
      shortLength = length;
    } else if (first.offset >= size) {
      depthPastSize++;
    }
    yield data;
  }
}
