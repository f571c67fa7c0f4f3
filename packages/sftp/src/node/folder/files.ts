/** What is done to a local file, once its path is known to hold no link. */
import { constants, type Stats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { totalLength } from '@hawser/wire';
import type { FileAttributes } from '../../core/attributes.ts';
import { slice, type Pieces } from '../../core/packets.ts';
import type { OpenMode } from '../../server/file-system.ts';
import { refusal } from '../../server/statuses.ts';
import { SftpError } from '../../sftp-error.ts';
import { exceptCode } from '../transfer/local-paths.ts';

export interface LocalFile {
  readonly handle: fs.FileHandle;
  readonly append: boolean;
}

/** An upload must not become a program that runs as the server's user. */
const NOT_SETUID = 0o1777;

export async function openFile(path: Buffer, how: Partial<OpenMode>): Promise<LocalFile> {
  // Merely opening a device can act on it, and a FIFO would hold one of Node's few threads for ever.
  const there = how.exclusive ? undefined : await fs.lstat(path).catch(exceptCode('ENOENT'));
  if (there?.isDirectory()) throw refusal('EISDIR');
  if (there && !there.isFile()) throw new SftpError('FAILURE', 'Not a regular file');
  const flags =
    (how.write ? (how.read ? constants.O_RDWR : constants.O_WRONLY) : constants.O_RDONLY) |
    (how.append ? constants.O_APPEND : 0) |
    (how.create ? constants.O_CREAT : 0) |
    (how.truncate ? constants.O_TRUNC : 0) |
    (how.exclusive ? constants.O_EXCL : 0) |
    constants.O_NOFOLLOW |
    constants.O_NONBLOCK;
  return { handle: await fs.open(path, flags, (how.mode ?? 0o666) & NOT_SETUID), append: how.append === true };
}

export async function readFrom({ handle }: LocalFile, position: number, length: number): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafeSlow(length);
  return bytes.subarray(0, (await handle.read(bytes, 0, length, position)).bytesRead);
}

export async function writeTo({ handle, append }: LocalFile, position: number, pieces: Pieces): Promise<void> {
  for (let done = 0; done < totalLength(pieces);) {
    done += (await handle.writev(slice(pieces, done), append ? undefined : position + done)).bytesWritten;
  }
}

export function attributesOf({ size, uid, gid, mode, atimeMs, mtimeMs }: Stats): FileAttributes {
  // Node's own dates are rounded, which can reach into the next second.
  return { size, uid, gid, mode, atime: new Date(atimeMs), mtime: new Date(mtimeMs) };
}

type Settable = Pick<fs.FileHandle, 'truncate' | 'chown' | 'chmod' | 'utimes'>;

/** The times come last, since a new size changes them. */
export async function setAttributes(on: Settable, attributes: FileAttributes, isFolder = false): Promise<void> {
  const { size, uid, gid, mode, atime, mtime } = attributes;
  if (size !== undefined) await on.truncate(size);
  if (uid !== undefined && gid !== undefined) await on.chown(uid, gid);
  if (mode !== undefined) await on.chmod(isFolder ? mode : mode & NOT_SETUID);
  if (atime && mtime) await on.utimes(atime, mtime);
}

export async function setAttributesAt(path: Buffer, attributes: FileAttributes): Promise<void> {
  const stats = await fs.lstat(path);
  // Both would act on the link's target.
  if (stats.isSymbolicLink() && (attributes.size ?? attributes.mode) !== undefined) throw refusal('ENOTSUP');
  const on: Settable = {
    async truncate(size) {
      const { handle } = await openFile(path, { write: true });
      await handle.truncate(size).finally(() => handle.close());
    },
    chown: (uid, gid) => fs.lchown(path, uid, gid),
    chmod: (mode) => fs.chmod(path, mode),
    utimes: (atime, mtime) => fs.lutimes(path, atime, mtime),
  };
  await setAttributes(on, attributes, stats.isDirectory());
}
