/** §6: what each request means, in terms of a file system. */
import { hasMethod, ignore, throwIfAborted, totalLength } from '@hawser/wire';
import { FileType, type FileAttributes } from '../core/attributes.ts';
import { OpenFlag, type OperationName, type ReplyOf, type RequestOf } from '../core/messages.ts';
import { MAX_DATA, MAX_PACKET, type Pieces } from '../core/packets.ts';
import { SftpError } from '../sftp-error.ts';
import type { Awaitable, FileSystem, OpenMode } from './file-system.ts';
import type { Handles, Opened, OpenFile } from './handles.ts';
import { Listing, toSend } from './listing.ts';
import { absolutePath, checkedPath, endsInSlash } from './paths.ts';
import { refusal } from './statuses.ts';

export interface Context {
  readonly fs: FileSystem;
  readonly handles: Handles;
  readonly username: string;
  readonly symlinkOrder: 'openssh' | 'draft';
  readonly signal: AbortSignal;
}

/** A request that is answered with a STATUS alone gives nothing. */
export type Performers = {
  readonly [N in OperationName]: (
    fields: RequestOf<N>,
  ) => Awaitable<keyof ReplyOf<N> extends never ? unknown : ReplyOf<N>>;
};

type Method = Exclude<keyof FileSystem, 'home' | 'readOnly'>;

const EXTENSIONS: readonly (readonly [OperationName, ...needs: Method[]])[] = [
  ['posixRename', 'replace'],
  ['statvfs', 'statfs'],
  ['fstatvfs', 'statfs'],
  ['hardlink', 'link'],
  ['fsync', 'sync'],
  ['lsetstat', 'setLinkAttributes'],
  ['limits'],
  ['expandPath'],
  ['copyData', 'read', 'write'],
];

/** What each does besides looking: it moves a handle on, or it changes the files. OPEN depends on its flags. */
const EFFECTS: Readonly<Record<OperationName, 'none' | 'handle' | 'files'>> = {
  open: 'none',
  close: 'handle',
  read: 'none',
  write: 'files',
  lstat: 'none',
  fstat: 'none',
  setstat: 'files',
  fsetstat: 'files',
  opendir: 'none',
  readdir: 'handle',
  remove: 'files',
  mkdir: 'files',
  rmdir: 'files',
  realpath: 'none',
  stat: 'none',
  rename: 'files',
  readlink: 'none',
  symlink: 'files',
  posixRename: 'files',
  statvfs: 'none',
  fstatvfs: 'none',
  hardlink: 'files',
  fsync: 'files',
  lsetstat: 'files',
  limits: 'none',
  expandPath: 'none',
  copyData: 'files',
};

/** OpenSSH §4.4 */
const READ_ONLY_FLAG = 1;

export function effectOf(operation: OperationName, fields: object): 'none' | 'handle' | 'files' {
  const { WRITE, APPEND, CREATE, TRUNCATE } = OpenFlag;
  const writes = operation === 'open' && (fields as RequestOf<'open'>).flags & (WRITE | APPEND | CREATE | TRUNCATE);
  return writes ? 'files' : EFFECTS[operation];
}

export function extensionsOf(fs: FileSystem): OperationName[] {
  return EXTENSIONS.filter(
    ([name, ...needs]) => needs.every((method) => hasMethod(fs, method)) && !(fs.readOnly && EFFECTS[name] === 'files'),
  ).map(([name]) => name);
}

export async function release(fs: FileSystem, opened: Opened, abandoned: boolean): Promise<void> {
  await ('listing' in opened ? opened.listing.close() : fs.close?.(opened.file, { abandoned }));
}

export function performersOf({ fs, handles, username, symlinkOrder, signal }: Context): Performers {
  const at = (path: string) => absolutePath(fs.home ?? '/', path);

  function need<M extends Method>(name: M): NonNullable<FileSystem[M]> {
    const method = fs[name];
    if (!method) throw refusal('ENOTSUP');
    return method.bind(fs) as NonNullable<FileSystem[M]>;
  }

  const lstat = (path: string) => (fs.lstat ? fs.lstat(path) : fs.stat(path));
  const statOpened = (opened: Opened) =>
    'file' in opened && fs.statFile ? fs.statFile(opened.file) : fs.stat(opened.path);
  const realpath = async (path: string) => oneName(fs.realpath ? await fs.realpath(at(path)) : at(path));

  /** A file must not get the name of a folder that the client only thought was there. */
  async function move(method: 'rename' | 'replace', { from, to }: RequestOf<'rename'>) {
    const act = need(method);
    if (endsInSlash(to) && !isFolder(await lstat(at(from)))) throw refusal('ENOTDIR');
    await act(at(from), at(to));
  }

  async function read({ file }: OpenFile, position: number, wanted: number): Promise<Uint8Array> {
    const length = Math.min(wanted, MAX_DATA, Number.MAX_SAFE_INTEGER - position);
    return length > 0 ? (await need('read')(file, position, length)).subarray(0, length) : new Uint8Array(0);
  }

  async function write({ file }: OpenFile, position: number, data: Pieces): Promise<void> {
    const length = totalLength(data);
    if (!Number.isSafeInteger(position + length)) throw refusal('EFBIG');
    if (length > 0) await need('write')(file, position, data);
  }

  async function statvfs(path: string): Promise<ReplyOf<'statvfs'>> {
    const { bsize = 0, frsize = bsize, blocks = 0, bfree = 0, bavail = bfree, ...others } = await need('statfs')(path);
    const { files = 0, ffree = 0, favail = ffree, fsid = 0, namemax = 0 } = others;
    const flag = (others.flag ?? 0) | (fs.readOnly ? READ_ONLY_FLAG : 0);
    return { bsize, frsize, blocks, bfree, bavail, files, ffree, favail, fsid, flag, namemax };
  }

  return {
    open: ({ path, flags, attributes }) =>
      handles.add(async () => {
        if (endsInSlash(path)) throw refusal('EISDIR');
        const how = openModeOf(flags, attributes);
        // Otherwise a file would be emptied that cannot then be filled.
        if (how.write) need('write');
        return { path: at(path), how, file: await need('open')(at(path), how) };
      }),
    close: ({ handle }) => release(fs, handles.take(handle), false),
    async read({ handle, offset, length }) {
      const data = await read(handles.file(handle, 'read'), offset, length);
      if (data.length === 0 && length > 0) throw endOfFile();
      return { data: [data] };
    },
    write: ({ handle, offset, data }) => write(handles.file(handle, 'write'), offset, data),
    fsync: ({ handle }) => need('sync')(handles.file(handle).file),

    stat: async ({ path }) => ({ attributes: toSend(await fs.stat(at(path))) }),
    lstat: async ({ path }) => ({
      attributes: toSend(await (endsInSlash(path) ? fs.stat(at(path)) : lstat(at(path)))),
    }),
    fstat: async ({ handle }) => ({ attributes: toSend(await statOpened(handles.get(handle))) }),
    setstat: ({ path, attributes }) => need('setAttributes')(at(path), toSet(attributes)),
    lsetstat: ({ path, attributes }) => need('setLinkAttributes')(at(path), toSet(attributes)),
    fsetstat({ handle, attributes }) {
      const opened = attributes.size === undefined ? handles.get(handle) : handles.file(handle, 'write');
      if ('file' in opened && fs.setFileAttributes) return fs.setFileAttributes(opened.file, toSet(attributes));
      return need('setAttributes')(opened.path, toSet(attributes));
    },

    opendir: ({ path }) =>
      handles.add(async () => ({ path: at(path), listing: await Listing.open(await need('list')(at(path))) })),
    async readdir({ handle }) {
      const opened = handles.get(handle);
      if (!('listing' in opened)) throw refusal('ENOTDIR');
      const entries = await opened.listing.more();
      if (entries.length === 0) throw endOfFile();
      return { entries };
    },
    mkdir: ({ path, attributes }) => need('mkdir')(at(path), permissionsOf(attributes)),
    rmdir: ({ path }) => need('rmdir')(at(path)),
    async remove({ path }) {
      if (endsInSlash(path)) throw refusal(isFolder(await lstat(at(path))) ? 'EISDIR' : 'ENOTDIR');
      await need('unlink')(at(path));
    },
    rename: (fields) => move('rename', fields),
    posixRename: (fields) => move('replace', fields),

    realpath: ({ path }) => realpath(path),
    expandPath({ path }) {
      const [tilde = '', user = ''] = /^~([^/]*)/.exec(path) ?? [];
      if (user !== '' && user !== username) throw new SftpError('NO_SUCH_FILE', 'No such user');
      return realpath(tilde === '' ? path : `.${path.slice(tilde.length)}`);
    },
    readlink: async ({ path }) => oneName(await need('readlink')(at(path))),
    symlink({ first, second }) {
      const [target, path] = symlinkOrder === 'draft' ? [second, first] : [first, second];
      if (target === '') throw refusal('ENOENT');
      return need('symlink')(checkedPath(target), at(path));
    },
    hardlink: ({ from, to }) => need('link')(at(from), at(to)),

    statvfs: ({ path }) => statvfs(at(path)),
    fstatvfs: ({ handle }) => statvfs(handles.get(handle).path),
    limits: () => ({ maxPacket: MAX_PACKET, maxRead: MAX_DATA, maxWrite: MAX_DATA, maxHandles: handles.limit }),

    /** OpenSSH §4.10 */
    async copyData({ from, fromOffset, length, to, toOffset }) {
      const [source, target] = [handles.file(from, 'read'), handles.file(to, 'write')];
      if (source === target) throw refusal('EINVAL');
      // Two handles may be one file, which would grow as fast as it is read. A size of 0 may only mean "unknown".
      const size = (await Promise.resolve(statOpened(source)).catch(ignore))?.size || Infinity;
      const most = Math.min(length || Infinity, size - fromOffset);
      let copied = 0;
      while (copied < most) {
        throwIfAborted(signal);
        const data = await read(source, fromOffset + copied, most - copied);
        if (data.length === 0) break;
        await write(target, toOffset + copied, [data]);
        copied += data.length;
      }
      if (copied < length) throw endOfFile();
    },
  };
}

function openModeOf(flags: number, attributes: FileAttributes): OpenMode {
  const has = (flag: number) => (flags & flag) !== 0;
  const write = has(OpenFlag.WRITE | OpenFlag.APPEND);
  return {
    read: has(OpenFlag.READ) || !write,
    write,
    append: has(OpenFlag.APPEND),
    create: has(OpenFlag.CREATE),
    truncate: has(OpenFlag.TRUNCATE) && write,
    exclusive: has(OpenFlag.EXCLUSIVE) && has(OpenFlag.CREATE),
    mode: permissionsOf(attributes),
  };
}

/** Some clients send the type of the file too. */
function permissionsOf({ mode }: FileAttributes): number | undefined {
  return mode === undefined ? undefined : mode & 0o7777;
}

function toSet(attributes: FileAttributes): FileAttributes {
  if (!Number.isSafeInteger(attributes.size ?? 0)) throw refusal('EFBIG');
  return attributes.mode === undefined ? attributes : { ...attributes, mode: permissionsOf(attributes) };
}

function isFolder({ mode = 0 }: FileAttributes): boolean {
  return (mode & FileType.MASK) === FileType.DIRECTORY;
}

function oneName(name: string): ReplyOf<'realpath'> {
  return { entries: [{ name, longName: name, attributes: {} }] };
}

function endOfFile(): SftpError {
  return new SftpError('EOF', 'End of file');
}
