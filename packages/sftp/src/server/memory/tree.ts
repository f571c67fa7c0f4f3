/** Files, folders and links in memory, and the names that they go by. */
import { FileType, type FileAttributes } from '../../core/attributes.ts';
import { encodeName } from '../../core/data-types.ts';
import { walk, type Found } from '../paths.ts';
import { refusal } from '../statuses.ts';
import type { Contents } from './contents.ts';

export const MAX_NAME = 255;

interface Common {
  permissions: number;
  uid: number;
  gid: number;
  atime: Date;
  mtime: Date;
  /** Its names and its open handles. A file's blocks are freed with the last. */
  uses: number;
}

export type File = Common & { readonly contents: Contents };
export type Folder = Common & { readonly children: Map<string, Inode> };
export type Inode = File | Folder | (Common & { readonly target: string });

/** A name in a folder, taken or not. The root has no folder. */
export interface Place {
  readonly path: string;
  readonly folder: Folder | undefined;
  readonly name: string;
  readonly inode: Inode | undefined;
}

/** With the usual umask. */
export function newInode<Body extends object>(body: Body, mode: number, umask = 0o022): Common & Body {
  return { ...body, permissions: mode & ~umask, uid: 0, gid: 0, atime: new Date(), mtime: new Date(), uses: 0 };
}

export function placeOf(root: Folder, path: string, follow: boolean): Place {
  const steps = walk(path, { follow, isConfined: false });
  let step = steps.next();
  while (!step.done) step = steps.next(kindOf(inodeAt(root, step.value)));
  const parts = step.value;
  const [folder, name = ''] = [parts.length > 0 ? inodeAt(root, parts.slice(0, -1)) : undefined, parts.at(-1)];
  if (encodeName(name).length > MAX_NAME) throw refusal('ENAMETOOLONG');
  return { path: `/${parts.join('/')}`, folder: folder as Folder | undefined, name, inode: inodeAt(root, parts) };
}

function inodeAt(root: Folder, parts: readonly string[]): Inode | undefined {
  let inode: Inode | undefined = root;
  for (const part of parts) inode = inode && 'children' in inode ? inode.children.get(part) : undefined;
  return inode;
}

function kindOf(inode: Inode | undefined): Found {
  if (!inode) return 'nothing';
  if ('target' in inode) return inode;
  return 'children' in inode ? 'folder' : 'file';
}

export function existing({ inode }: Place): Inode {
  if (!inode) throw refusal('ENOENT');
  return inode;
}

export function attach<T extends Inode>({ folder, name }: Place, inode: T): T {
  if (!folder || folder.children.has(name)) throw refusal('EEXIST');
  folder.children.set(name, inode);
  folder.mtime = new Date();
  inode.uses++;
  return inode;
}

export function detach(place: Place): void {
  if (!place.folder) throw refusal('EACCES');
  place.folder.children.delete(place.name);
  place.folder.mtime = new Date();
  letGo(existing(place));
}

export function letGo(inode: Inode): void {
  if (--inode.uses === 0 && 'contents' in inode) inode.contents.resize(0);
}

/** POSIX's rename. */
export function move(from: Place, to: Place): void {
  const inode = existing(from);
  if (!from.folder || !to.folder) throw refusal('EACCES');
  if (to.inode === inode) return;
  if (to.path.startsWith(`${from.path}/`)) throw refusal('EINVAL');
  if (to.inode) {
    if ('children' in inode) checkEmptyFolder(to.inode);
    else if ('children' in to.inode) throw refusal('EISDIR');
    detach(to);
  }
  attach(to, inode);
  detach(from);
}

export function checkEmptyFolder(inode: Inode): void {
  if (!('children' in inode)) throw refusal('ENOTDIR');
  if (inode.children.size > 0) throw refusal('ENOTEMPTY');
}

export function attributesOf(inode: Inode): FileAttributes {
  const { permissions, uid, gid, atime, mtime } = inode;
  const [type, size] =
    'contents' in inode
      ? [FileType.FILE, inode.contents.size]
      : 'target' in inode
        ? [FileType.LINK, encodeName(inode.target).length]
        : [FileType.DIRECTORY, 0];
  return { size, uid, gid, mode: type | permissions, atime, mtime };
}

export function setAttributes(inode: Inode, { size, mode, uid, gid, atime, mtime }: FileAttributes): void {
  if ('target' in inode && (size ?? mode) !== undefined) throw refusal('ENOTSUP');
  if (size !== undefined) {
    if (!('contents' in inode)) throw refusal('EISDIR');
    inode.contents.resize(size);
    inode.mtime = new Date();
  }
  inode.permissions = mode ?? inode.permissions;
  inode.uid = uid ?? inode.uid;
  inode.gid = gid ?? inode.gid;
  inode.atime = atime ?? inode.atime;
  inode.mtime = mtime ?? inode.mtime;
}
