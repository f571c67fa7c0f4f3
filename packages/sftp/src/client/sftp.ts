import type { Source, SshError } from '@hawser/wire';
import type { FileAttributes } from '../core/attributes.ts';
import type { ReplyOf } from '../core/messages.ts';
import type { ReadFileOptions, ReadOptions, WriteOptions } from './contents.ts';
import type { CallOptions } from './conversation.ts';
import type { FileHandle } from './file-handle.ts';
import type { MkdirOptions, RmOptions } from './folders.ts';
import type { OpenFlags } from './remote-file.ts';
import type { FolderEntry, Stats } from './stats.ts';

/** POSIX's statvfs, without the `f_`. The counts of blocks are in units of `frsize`. */
export type FileSystemStats = ReplyOf<'statvfs'>;

/**
 * A server's files, shaped like node:fs/promises. Paths have slashes, and a relative one starts at the user's home. Calls
 * can run at once. One that the server refuses rejects with an SftpError.
 */
export interface Sftp extends AsyncDisposable {
  /** The names of the extensions that the server announced. Untrusted text. */
  readonly extensions: readonly string[];
  /** Resolves with the reason that the session ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;

  open(path: string, flags?: OpenFlags, options?: CallOptions & { readonly mode?: number }): Promise<FileHandle>;
  readFile(path: string, options: 'utf8' | (ReadFileOptions & { readonly encoding: 'utf8' })): Promise<string>;
  readFile(path: string, options?: ReadFileOptions): Promise<Uint8Array>;
  /** The file in order, read ahead by a few mebibytes at most. Every chunk is the reader's to keep. */
  readChunks(path: string, options?: ReadOptions): AsyncIterableIterator<Uint8Array>;
  /** `data` is text, bytes, or any iterable or stream of those. */
  writeFile(path: string, data: Source, options?: WriteOptions): Promise<void>;
  appendFile(path: string, data: Source, options?: Omit<WriteOptions, 'flags' | 'start'>): Promise<void>;
  /** Within the server if it has copy-data, and otherwise through us. */
  copyFile(from: string, to: string, options?: CallOptions): Promise<void>;

  stat(path: string, options?: CallOptions): Promise<Stats>;
  lstat(path: string, options?: CallOptions): Promise<Stats>;
  /** It needs statvfs@openssh.com. */
  statfs(path: string, options?: CallOptions): Promise<FileSystemStats>;
  /** With `followLinks: false` it needs lsetstat@openssh.com. */
  setAttributes(
    path: string,
    attributes: FileAttributes,
    options?: CallOptions & { readonly followLinks?: boolean },
  ): Promise<void>;
  chmod(path: string, mode: number, options?: CallOptions): Promise<void>;
  chown(path: string, uid: number, gid: number, options?: CallOptions): Promise<void>;
  /** A number is seconds since 1970. */
  utimes(path: string, atime: Date | number, mtime: Date | number, options?: CallOptions): Promise<void>;
  truncate(path: string, size?: number, options?: CallOptions): Promise<void>;

  readdir(path: string, options?: CallOptions): AsyncIterableIterator<FolderEntry>;
  /** The paths that match `*`, `?` and `[…]`, in order, as in a shell. A backslash makes the next character plain. */
  glob(pattern: string, options?: CallOptions): AsyncIterableIterator<string>;
  mkdir(path: string, options?: MkdirOptions): Promise<void>;
  rmdir(path: string, options?: CallOptions): Promise<void>;
  unlink(path: string, options?: CallOptions): Promise<void>;
  rm(path: string, options?: RmOptions): Promise<void>;
  /** Replaces a file at `to`, unless `overwrite` is false or the server lacks posix-rename@openssh.com. */
  rename(from: string, to: string, options?: CallOptions & { readonly overwrite?: boolean }): Promise<void>;

  symlink(target: string, path: string, options?: CallOptions): Promise<void>;
  readlink(path: string, options?: CallOptions): Promise<string>;
  /** A hard link. It needs hardlink@openssh.com. */
  link(existing: string, path: string, options?: CallOptions): Promise<void>;
  /** It also expands a leading `~`, if the server has expand-path@openssh.com. */
  realpath(path: string, options?: CallOptions): Promise<string>;

  /** Ends the session, but not the connection. Calls that are under way reject. It can be called again. */
  close(): Promise<void>;
}
