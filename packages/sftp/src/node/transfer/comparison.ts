/** Before a copy is resumed: does what is there hold the same bytes as the source? */
import type { FileHandle } from 'node:fs/promises';
import { totalLength } from '@hawser/wire';
import type { PipelineOptions } from '../../client/pipeline.ts';
import { readAhead } from '../../client/read-ahead.ts';
import type { RemoteFile } from '../../client/remote-file.ts';
import type { FileAttributes } from '../../core/attributes.ts';
import { joined } from '../../core/packets.ts';
import { onDisk } from './local-paths.ts';

export interface Pair {
  readonly remote: RemoteFile;
  readonly local: FileHandle;
  readonly localPath: string;
}

export interface Extent extends PipelineOptions {
  /** The likely length of the copy. */
  readonly size: number;
  /** How much of its end to compare, besides its start. Infinity unless something else vouches for the middle. */
  readonly tail: number;
  /** Default: the end of the remote file. */
  readonly end?: number;
}

const HEAD = 64 * 1024;
export const TAIL = 1024 * 1024;

/** The position up to which the two were compared, or undefined if they differ. */
export async function agreedLength(pair: Pair, extent: Extent): Promise<number | undefined> {
  const { size, tail, end = Infinity, signal, sequential } = extent;

  async function compare(start: number, stop: number): Promise<number | undefined> {
    let position = start;
    for await (const pieces of readAhead(pair.remote, { start, end: stop, size, signal, sequential })) {
      const ours = Buffer.allocUnsafe(totalLength(pieces));
      const { bytesRead } = await onDisk('read', pair.localPath, () => pair.local.read(ours, 0, ours.length, position));
      if (!ours.subarray(0, bytesRead).equals(joined(pieces))) return undefined;
      position += bytesRead;
    }
    return position > start ? position : undefined;
  }

  if (size - tail <= HEAD) return compare(0, end);
  return (await compare(0, HEAD)) === HEAD ? compare(size - tail, end) : undefined;
}

/** With `preserve`, a copy gets its source's time only when it is whole. SFTP has whole seconds. */
export function looksFinished(source: FileAttributes, copy: FileAttributes): boolean {
  const [one, other] = [source, copy].map(({ mtime }) => Math.floor((mtime?.getTime() ?? NaN) / 1000));
  return source.size === copy.size && one === other;
}
