import { concatBytes, ignore, SshError, totalLength, type Chunk } from '@hawser/wire';
import type { FileAttributes } from '../core/attributes.ts';
import { bytesOf } from './contents.ts';
import type { CallOptions } from './conversation.ts';
import { checkIsObject } from './fs-habits.ts';
import { positionOf } from './pipeline.ts';
import { readAhead } from './read-ahead.ts';
import type { RemoteFile } from './remote-file.ts';
import { statsOf, type Stats } from './stats.ts';
import { WriteBehind } from './write-behind.ts';

export interface PositionOptions extends CallOptions {
  /** Default: where the last call without a position stopped. Await each such call before the next. */
  readonly position?: number | undefined;
}

/** An open remote file. A read or a write of any size is split to suit the server, and pipelined. */
export interface FileHandle extends AsyncDisposable {
  readonly path: string;
  /** Gives `length` bytes, or fewer only at the end of the file. */
  read(length: number, options?: PositionOptions): Promise<Uint8Array>;
  /** Resolves when the server has confirmed all of it. Leave the bytes alone until then. */
  write(data: Chunk, options?: PositionOptions): Promise<void>;
  stat(options?: CallOptions): Promise<Stats>;
  setAttributes(attributes: FileAttributes, options?: CallOptions): Promise<void>;
  truncate(size?: number, options?: CallOptions): Promise<void>;
  /** Has the server write the file to its disk. It needs fsync@openssh.com. */
  sync(options?: CallOptions): Promise<void>;
  /** Rejects if the server finds only now that it cannot store the data. It can be called again. */
  close(): Promise<void>;
}

/** Half of a pair cannot be sent, and must not be dropped without a word. */
export function checkPairs(attributes: FileAttributes): FileAttributes {
  for (const [one, other] of [
    ['uid', 'gid'],
    ['atime', 'mtime'],
  ] as const) {
    if ((attributes[one] === undefined) === (attributes[other] === undefined)) continue;
    throw new SshError('INVALID_ARGUMENT', `SFTP sets ${one} and ${other} together. Give both.`);
  }
  return attributes;
}

/** In a file that was opened to append, `appendAt` is its size: writes go there, whatever is read. */
export function fileHandleOf(file: RemoteFile, appendAt: number | undefined): FileHandle {
  let cursor = 0;
  const handle: FileHandle = {
    path: file.path,
    async read(length, options = {}) {
      const { position, signal } = checkIsObject(options, 'position');
      const start = positionOf('position', position, cursor);
      const end = start + positionOf('length', typeof length === 'number' ? length : NaN);
      const all: Uint8Array[] = [];
      for await (const pieces of readAhead(file, { start, end, signal })) all.push(...pieces);
      if (position === undefined) cursor = start + totalLength(all);
      return concatBytes(all);
    },
    async write(data, options = {}) {
      const { position, signal } = checkIsObject(options, 'position');
      const bytes = bytesOf(data);
      const start = appendAt ?? positionOf('position', position, cursor);
      if (appendAt !== undefined) appendAt += bytes.length;
      else if (position === undefined) cursor += bytes.length;
      const writer = new WriteBehind(file, { start, signal });
      await writer.write(bytes);
      await writer.finish();
    },
    stat: async ({ signal } = {}) => statsOf((await file.call('fstat', {}, signal)).attributes),
    async setAttributes(attributes, { signal } = {}) {
      await file.call('fsetstat', { attributes: checkPairs(attributes) }, signal);
    },
    truncate: (size = 0, options) => handle.setAttributes({ size }, options),
    sync: (options) => file.call('fsync', {}, options?.signal).then(ignore),
    close: () => file.close().then(ignore),
    [Symbol.asyncDispose]: () => handle.close(),
  };
  return handle;
}
