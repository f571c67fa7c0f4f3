/** Every request and reply, without the type and the id that start its packet. "OpenSSH" is section 4 of its PROTOCOL. */
import { listOf, remark, string, struct, uint32, type Struct, type ValueOf } from '@hawser/wire';
import { attributes } from './attributes.ts';
import { fileName, quantity } from './data-types.ts';

export const VERSION = 3;
export const PacketType = { INIT: 1, VERSION: 2, STATUS: 101, EXTENDED: 200 } as const;

/** §6.3 */
export const OpenFlag = { READ: 1, WRITE: 2, APPEND: 4, CREATE: 8, TRUNCATE: 16, EXCLUSIVE: 32 } as const;

/** §7, by number. */
export const STATUSES = [
  'OK',
  'EOF',
  'NO_SUCH_FILE',
  'PERMISSION_DENIED',
  'FAILURE',
  'BAD_MESSAGE',
  'NO_CONNECTION',
  'CONNECTION_LOST',
  'OP_UNSUPPORTED',
] as const;
export type SftpStatus = Exclude<(typeof STATUSES)[number], 'OK'>;

/** §4 */
export const Extension = struct('extension', { name: remark, version: remark });
export const Status = struct('STATUS', { code: uint32, message: remark, language: remark });

export interface Layout<T> {
  readonly type: number;
  readonly fields: Struct<T>;
  /** A string of file data follows the fields. It stays in pieces, so that it is never copied. */
  readonly hasData?: true;
}

/* @__NO_SIDE_EFFECTS__ */
function layout<T>(type: number, fields: Struct<T>): Layout<T> {
  return { type, fields };
}

/* @__NO_SIDE_EFFECTS__ */
function withData<T>(type: number, fields: Struct<T>): Layout<T & { readonly data: readonly Uint8Array[] }> {
  return { type, fields: fields as Struct<T & { data: Uint8Array[] }>, hasData: true };
}

/** §7 */
const Ok = layout(PacketType.STATUS, struct('STATUS', {}));
const Handle = layout(102, struct('HANDLE', { handle: string }));
const Data = withData(103, struct('DATA', {}));
const Entry = struct('entry', { name: fileName, longName: fileName, attributes });
const Name = layout(104, struct('NAME', { entries: listOf(Entry) }));
const Attrs = layout(105, struct('ATTRS', { attributes }));
/** OpenSSH §4.4, with the names of POSIX's statvfs. */
const Statvfs = layout(
  201,
  struct('statvfs', {
    bsize: quantity,
    frsize: quantity,
    blocks: quantity,
    bfree: quantity,
    bavail: quantity,
    files: quantity,
    ffree: quantity,
    favail: quantity,
    fsid: quantity,
    flag: quantity,
    namemax: quantity,
  }),
);
/** OpenSSH §4.8 */
const Limits = layout(
  201,
  struct('limits', { maxPacket: quantity, maxRead: quantity, maxWrite: quantity, maxHandles: quantity }),
);

export interface Operation<Q = unknown, A = unknown> {
  readonly request: Layout<Q>;
  /** What success looks like. Any request may get a STATUS that tells of failure. */
  readonly reply: Layout<A>;
  /** For an extension, whose name is that of its fields: the version that the server must have announced. */
  readonly version?: string;
}

/* @__NO_SIDE_EFFECTS__ */
function basic<Q, A>(type: number, fields: Struct<Q>, reply: Layout<A>): Operation<Q, A> {
  return { request: layout(type, fields), reply };
}

/* @__NO_SIDE_EFFECTS__ */
function extended<Q, A>(version: string, fields: Struct<Q>, reply: Layout<A>): Operation<Q, A> {
  return { request: layout(PacketType.EXTENDED, fields), reply, version };
}

const [path, handle] = [fileName, string];

export const OPERATIONS = {
  open: basic(3, struct('OPEN', { path, flags: uint32, attributes }), Handle),
  close: basic(4, struct('CLOSE', { handle }), Ok),
  read: basic(5, struct('READ', { handle, offset: quantity, length: uint32 }), Data),
  write: { request: withData(6, struct('WRITE', { handle, offset: quantity })), reply: Ok },
  lstat: basic(7, struct('LSTAT', { path }), Attrs),
  fstat: basic(8, struct('FSTAT', { handle }), Attrs),
  setstat: basic(9, struct('SETSTAT', { path, attributes }), Ok),
  fsetstat: basic(10, struct('FSETSTAT', { handle, attributes }), Ok),
  opendir: basic(11, struct('OPENDIR', { path }), Handle),
  readdir: basic(12, struct('READDIR', { handle }), Name),
  remove: basic(13, struct('REMOVE', { path }), Ok),
  mkdir: basic(14, struct('MKDIR', { path, attributes }), Ok),
  rmdir: basic(15, struct('RMDIR', { path }), Ok),
  realpath: basic(16, struct('REALPATH', { path }), Name),
  stat: basic(17, struct('STAT', { path }), Attrs),
  rename: basic(18, struct('RENAME', { from: path, to: path }), Ok),
  readlink: basic(19, struct('READLINK', { path }), Name),
  // The draft has the link first and OpenSSH the target (its §4.1), so these are named for their places.
  symlink: basic(20, struct('SYMLINK', { first: path, second: path }), Ok),

  posixRename: extended('1', struct('posix-rename@openssh.com', { from: path, to: path }), Ok),
  statvfs: extended('2', struct('statvfs@openssh.com', { path }), Statvfs),
  fstatvfs: extended('2', struct('fstatvfs@openssh.com', { handle }), Statvfs),
  hardlink: extended('1', struct('hardlink@openssh.com', { from: path, to: path }), Ok),
  fsync: extended('1', struct('fsync@openssh.com', { handle }), Ok),
  lsetstat: extended('1', struct('lsetstat@openssh.com', { path, attributes }), Ok),
  limits: extended('1', struct('limits@openssh.com', {}), Limits),
  expandPath: extended('1', struct('expand-path@openssh.com', { path }), Name),
  copyData: extended(
    '1',
    struct('copy-data', { from: handle, fromOffset: quantity, length: quantity, to: handle, toOffset: quantity }),
    Ok,
  ),
} as const;

export type OperationName = keyof typeof OPERATIONS;
export type RequestOf<N extends OperationName> = ValueOf<(typeof OPERATIONS)[N]['request']['fields']>;
export type ReplyOf<N extends OperationName> = ValueOf<(typeof OPERATIONS)[N]['reply']['fields']>;
