import type { FileAttributes } from '../core/attributes.ts';
import type { ReplyOf } from '../core/messages.ts';

export type Awaitable<T> = T | Promise<T>;

/** §6.3 */
export interface OpenMode {
  readonly read: boolean;
  readonly write: boolean;
  /** Every write goes to the end, whatever its position. */
  readonly append: boolean;
  readonly create: boolean;
  readonly truncate: boolean;
  /** With `create`: fail if the name is taken. */
  readonly exclusive: boolean;
  /** The permissions that the client wants, if the file is new. */
  readonly mode: number | undefined;
}

export interface ListedFile extends FileAttributes {
  readonly name: string;
}

/**
 * What an SFTP server serves. A request whose method is missing is refused, and an extension that needs it is not
 * announced. `File` is whatever `open` gives.
 *
 * A path starts with a slash, and holds no NUL, and no empty, '.' or '..' part. A method fails by throwing an SftpError,
 * or an error with a `code` such as 'ENOENT', of which the client learns only the code.
 */
export interface FileSystem<File = unknown> {
  /** Where a relative path starts. Default '/'. */
  readonly home?: string | undefined;
  /** Has the server refuse every request that would change something. */
  readonly readOnly?: boolean | undefined;

  /** Follows links. Clients need the type of the file in `mode`, as in 0o100644 and 0o40755. */
  stat(path: string): Awaitable<FileAttributes>;
  /** Describes a link itself. Default: `stat`. */
  lstat?(path: string): Awaitable<FileAttributes>;
  /** The path without links. Its last part need not exist. Default: the path as it is. */
  realpath?(path: string): Awaitable<string>;
  /** Read only as the client asks for more, and returned from if it stops early. */
  list?(path: string): Awaitable<Iterable<ListedFile> | AsyncIterable<ListedFile>>;
  /** POSIX's statvfs. What is left out is 0. */
  statfs?(path: string): Awaitable<Partial<ReplyOf<'statvfs'>>>;

  open?(path: string, how: OpenMode): Awaitable<File>;
  /** Up to `length` bytes, and none only at the end of the file. They must not change afterwards. */
  read?(file: File, position: number, length: number): Awaitable<Uint8Array>;
  /** Writes all of the pieces, one after the other, or throws. They are the file system's to keep. */
  write?(file: File, position: number, pieces: readonly Uint8Array[]): Awaitable<void>;
  /** Called once for each `open`. A file is `abandoned` if the session ended before the client closed it. */
  close?(file: File, how: { readonly abandoned: boolean }): Awaitable<void>;
  sync?(file: File): Awaitable<void>;
  /** Default: `stat`, on the path that was opened. */
  statFile?(file: File): Awaitable<FileAttributes>;
  /** Default: `setAttributes`, on the path that was opened. */
  setFileAttributes?(file: File, attributes: FileAttributes): Awaitable<void>;

  /** Sets those that are given. A `size` cuts or extends the file. */
  setAttributes?(path: string, attributes: FileAttributes): Awaitable<void>;
  /** The same, but on a link itself. */
  setLinkAttributes?(path: string, attributes: FileAttributes): Awaitable<void>;
  mkdir?(path: string, mode: number | undefined): Awaitable<void>;
  rmdir?(path: string): Awaitable<void>;
  unlink?(path: string): Awaitable<void>;
  /** Fails if `to` exists. */
  rename?(from: string, to: string): Awaitable<void>;
  /** Renames, and replaces what is at `to` in one step. */
  replace?(from: string, to: string): Awaitable<void>;
  /** `target` is the client's own text: it may be relative, hold '..', and lead anywhere. */
  symlink?(target: string, path: string): Awaitable<void>;
  readlink?(path: string): Awaitable<string>;
  /** Makes a hard link. */
  link?(existing: string, path: string): Awaitable<void>;
}
