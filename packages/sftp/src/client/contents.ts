/** Reading and writing whole files, and parts of them, by path. */
import {
  concatBytes,
  encodeUtf8,
  Feed,
  numberOption,
  onAbort,
  printable,
  SshError,
  totalLength,
  type Chunk,
  type Source,
} from '@hawser/wire';
import { OpenFlag } from '../core/messages.ts';
import { joined, type Pieces } from '../core/packets.ts';
import { except, SftpError } from '../sftp-error.ts';
import type { CallOptions } from './conversation.ts';
import { statOf } from './folders.ts';
import { positionOf, type PipelineOptions } from './pipeline.ts';
import { readAhead } from './read-ahead.ts';
import { flagsOf, RemoteFile, type Link, type OpenFlags } from './remote-file.ts';
import { WriteBehind } from './write-behind.ts';

export interface ReadOptions extends PipelineOptions {
  /** The positions of the first and the last byte, both included, as in node:fs. */
  readonly start?: number | undefined;
  readonly end?: number | undefined;
}

export interface ReadFileOptions extends ReadOptions {
  /** More than this many bytes is an OUTPUT_TOO_LARGE error. Default 1 GiB. */
  readonly maxBytes?: number;
}

export interface WriteOptions extends PipelineOptions {
  /** Default 'w'. */
  readonly flags?: OpenFlags | undefined;
  /** The permissions, if the file is new. The server applies its umask. */
  readonly mode?: number | undefined;
  /** The position of the first byte. Use it with the flags 'r+'. */
  readonly start?: number | undefined;
}

export async function* readPieces(
  link: Link,
  path: string,
  options: ReadOptions,
): AsyncGenerator<Pieces, void, undefined> {
  const { signal, sequential } = options;
  const [start, end] = [positionOf('start', options.start), positionOf('end', options.end, Infinity) + 1];
  const file = await RemoteFile.open(link, path, OpenFlag.READ, { signal });
  try {
    yield* readAhead(file, { start, end, size: await file.sizeHint(signal), signal, sequential });
  } finally {
    void file.close();
  }
}

export async function readWhole(link: Link, path: string, options: ReadFileOptions): Promise<Uint8Array> {
  const maxBytes = numberOption('maxBytes', options.maxBytes, 2 ** 30, 0);
  const all: Uint8Array[] = [];
  let length = 0;
  for await (const pieces of readPieces(link, path, options)) {
    all.push(...pieces);
    if ((length += totalLength(pieces)) <= maxBytes) continue;
    const remedy = 'Raise maxBytes, or read it chunk by chunk';
    throw new SshError('OUTPUT_TOO_LARGE', `"${printable(path)}" has more than ${maxBytes} bytes. ${remedy}.`);
  }
  return concatBytes(all);
}

/** Opens a file, and gives the position at which to write. Not every server appends by itself. */
export async function openToWrite(link: Link, path: string, options: WriteOptions): Promise<[RemoteFile, number]> {
  const flags = flagsOf(options.flags ?? 'w');
  const start = positionOf('start', options.start);
  const file = await RemoteFile.open(link, path, flags, options);
  if (!(flags & OpenFlag.APPEND)) return [file, start];
  const { signal } = options;
  const stat = () => link.conversation.call('stat', { path }, { path, signal });
  try {
    return [file, (await file.sizeHint(signal)) ?? (await stat()).attributes.size ?? 0];
  } catch (error) {
    void file.close();
    throw error;
  }
}

/** OPEN, WRITEs in rising order, and CLOSE: all that some cloud servers allow. */
export async function writeWhole(link: Link, path: string, source: Source, options: WriteOptions): Promise<void> {
  const { signal, sequential } = options;
  const feed = new Feed(source);
  let file: RemoteFile | undefined;
  try {
    // A source that fails at once, such as a missing local file, must not empty the remote one.
    let chunk = await nextChunk(link, feed, signal);
    const [opened, start] = await openToWrite(link, path, options);
    const writer = new WriteBehind((file = opened), { start, signal, sequential });
    for (; chunk; chunk = await nextChunk(link, feed, signal)) await writer.write(chunk);
    await writer.finish();
    await file.close(signal);
  } catch (error) {
    feed.cancel();
    void file?.close();
    throw error;
  }
}

/** The source may be idle for ever, so an abort or the session's end cannot wait for its next chunk. */
async function nextChunk({ conversation }: Link, feed: Feed, signal: AbortSignal | undefined) {
  const stops: (() => void)[] = [];
  try {
    const { done, value } = await new Promise<IteratorResult<Chunk, unknown>>((resolve, reject) => {
      stops.push(onAbort(signal, reject), conversation.onOver(reject));
      Promise.resolve(feed.next()).then(resolve, reject);
    });
    return done ? undefined : bytesOf(value);
  } finally {
    for (const stop of stops) stop();
  }
}

export function bytesOf(chunk: Chunk): Uint8Array {
  if (typeof chunk === 'string') return encodeUtf8(chunk);
  if ((chunk as unknown) instanceof Uint8Array) return chunk;
  throw new SshError('INVALID_ARGUMENT', 'Only a string or a Uint8Array can be written to a file.');
}

/** Within the server if it can, and otherwise through us. */
export async function copyFile(link: Link, path: string, to: string, { signal }: CallOptions): Promise<void> {
  const { conversation } = link;
  const real = async (of: string) =>
    (await conversation.call('realpath', { path: of }, { path: of, signal })).entries[0]?.name;
  const [realFrom, realTo, attributes, there] = await Promise.all([
    real(path),
    real(to).catch(except('NO_SUCH_FILE')),
    statOf(link, 'stat', path, signal),
    statOf(link, 'stat', to, signal).catch(except('NO_SUCH_FILE')),
  ]);
  if (realFrom === realTo || attributes.isDirectory()) {
    const problem = realFrom === realTo ? 'they are the same file' : 'it is a folder';
    throw new SftpError('FAILURE', `Cannot copy "${path}" to "${to}": ${problem}.`, { path });
  }
  const mode = (attributes.mode ?? 0o666) & 0o777;
  const source = await RemoteFile.open(link, path, OpenFlag.READ, { signal });
  let target;
  try {
    // The two may be hard links to one file, which nothing in SFTP shows. So a target of the same size is not emptied.
    const isAlike = there !== undefined && there.size === attributes.size;
    target = await RemoteFile.open(link, to, isAlike ? OpenFlag.WRITE : flagsOf('w'), { mode, signal });
    if (conversation.offers('copyData')) {
      const copy = { from: source.handle, fromOffset: 0, length: 0, to: target.handle, toOffset: 0 };
      await conversation.call('copyData', copy, { path, to, signal });
    } else {
      const writer = new WriteBehind(target, { start: 0, signal });
      const range = { start: 0, end: Infinity, size: attributes.size, signal };
      for await (const pieces of readAhead(source, range)) await writer.write(joined(pieces));
      await writer.finish();
    }
    await target.close(signal);
  } finally {
    void source.close();
    void target?.close();
  }
}

export async function* readChunks(
  link: Link,
  path: string,
  options: ReadOptions,
): AsyncGenerator<Uint8Array, void, undefined> {
  for await (const pieces of readPieces(link, path, options)) yield* pieces;
}
