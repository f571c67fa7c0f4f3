/** A file system in memory, for tests. No call waits, so each is one step for all sessions. */
import { encodeUtf8, numberOption, printable, SshError } from '@hawser/wire';
import type { FileAttributes } from '../../core/attributes.ts';
import type { FileSystem, ListedFile, OpenMode } from '../file-system.ts';
import { absolutePath, partsOf } from '../paths.ts';
import { refusal } from '../statuses.ts';
import { BLOCK, Contents, type Disk } from './contents.ts';
import * as tree from './tree.ts';

export interface MemoryFileSystemOptions {
  /** What it starts with, by path: text, bytes, a link, or `{}` for an empty folder. Parent folders are made. */
  readonly files?: Readonly<Record<string, string | Uint8Array | { readonly link?: string }>>;
  /** The most bytes that files can take, in whole blocks of 4,096. Holes take none. Default 1 GiB. */
  readonly capacity?: number;
  /** Where a relative path starts. It is made. Default '/'. */
  readonly home?: string;
  readonly readOnly?: boolean;
}

export interface MemoryFileSystem extends FileSystem {
  /** It can be changed at any time, to fill the disk or to make room. */
  capacity: number;
  /** These five are for a test's own use as well, and throw an SftpError. */
  readFile(path: string): Uint8Array;
  /** Makes the parent folders too. */
  writeFile(path: string, data: string | Uint8Array): void;
  stat(path: string): FileAttributes;
  list(path: string): ListedFile[];
  readlink(path: string): string;
}

interface Opened {
  readonly inode: tree.File;
  readonly append: boolean;
}

const OVERWRITE = { create: true, truncate: true, exclusive: false, append: false, mode: undefined };

export function memoryFileSystem(options: MemoryFileSystemOptions = {}): MemoryFileSystem {
  const home = absolutePath('/', options.home ?? '/');
  const disk: Disk = { usedBlocks: 0, totalBlocks: () => Math.ceil(fs.capacity / BLOCK) };
  const newFolder = (mode = 0o777) => tree.newInode({ children: new Map<string, tree.Inode>() }, mode);
  const root = newFolder();
  const name = (path: string) => tree.placeOf(root, absolutePath(home, path), false);
  const target = (path: string) => tree.placeOf(root, absolutePath(home, path), true);

  function makeFolders(path: string): void {
    let made = '';
    for (const part of partsOf(absolutePath(home, path))) {
      const place = target((made += `/${part}`));
      if (!place.inode) tree.attach(place, newFolder());
    }
  }

  function fileOf(inode: tree.Inode): tree.File {
    if (!('contents' in inode)) throw refusal('EISDIR');
    return inode;
  }

  function open(path: string, how: Omit<OpenMode, 'read' | 'write'>): Opened {
    const place = how.exclusive ? name(path) : target(path);
    const isNew = how.exclusive || (how.create && !place.inode);
    const inode = isNew
      ? tree.attach(place, tree.newInode({ contents: new Contents(disk) }, how.mode ?? 0o666))
      : fileOf(tree.existing(place));
    if (how.truncate) tree.setAttributes(inode, { size: 0 });
    inode.uses++;
    return { inode, append: how.append };
  }

  function symlink(to: string, path: string): void {
    tree.attach(name(path), tree.newInode({ target: to }, 0o777, 0));
  }

  const fs: MemoryFileSystem & FileSystem<Opened> = {
    home,
    readOnly: options.readOnly,
    capacity: numberOption('capacity', options.capacity, 2 ** 30, 0),

    readFile: (path) => fileOf(tree.existing(target(path))).contents.read(0, Infinity),
    writeFile(path, data) {
      makeFolders(`${path}/..`);
      const { inode } = open(path, OVERWRITE);
      tree.letGo(inode);
      inode.contents.write(0, typeof data === 'string' ? encodeUtf8(data) : data);
    },

    stat: (path: string) => tree.attributesOf(tree.existing(target(path))),
    lstat: (path: string) => tree.attributesOf(tree.existing(name(path))),
    realpath: (path: string) => target(path).path,
    list(path: string) {
      const inode = tree.existing(target(path));
      if (!('children' in inode)) throw refusal('ENOTDIR');
      return Array.from(inode.children, ([child, each]) => ({ name: child, ...tree.attributesOf(each) }));
    },
    statfs(path: string) {
      tree.existing(target(path));
      const blocks = Math.min(disk.totalBlocks(), 2 ** 40);
      return { bsize: BLOCK, blocks, bfree: Math.max(blocks - disk.usedBlocks, 0), namemax: tree.MAX_NAME };
    },

    open,
    read: ({ inode }: Opened, position: number, length: number) => inode.contents.read(position, length),
    write({ inode, append }: Opened, position: number, pieces: readonly Uint8Array[]) {
      let at = append ? inode.contents.size : position;
      inode.mtime = new Date();
      for (const piece of pieces) {
        inode.contents.write(at, piece);
        at += piece.length;
      }
    },
    close: ({ inode }: Opened) => tree.letGo(inode),
    // Memory is as far as the data goes.
    sync: () => undefined,
    statFile: ({ inode }: Opened) => tree.attributesOf(inode),
    setFileAttributes: ({ inode }: Opened, attributes: FileAttributes) => tree.setAttributes(inode, attributes),

    setAttributes: (path, attributes) => tree.setAttributes(tree.existing(target(path)), attributes),
    setLinkAttributes: (path, attributes) => tree.setAttributes(tree.existing(name(path)), attributes),
    mkdir: (path, mode) => void tree.attach(name(path), newFolder(mode)),
    rmdir(path) {
      const place = name(path);
      if (place.folder) tree.checkEmptyFolder(tree.existing(place));
      tree.detach(place);
    },
    unlink(path) {
      const place = name(path);
      if (place.folder && 'children' in tree.existing(place)) throw refusal('EISDIR');
      tree.detach(place);
    },
    rename(from, to) {
      const place = name(to);
      if (place.folder && place.inode) throw refusal('EEXIST');
      tree.move(name(from), place);
    },
    replace: (from, to) => tree.move(name(from), name(to)),
    symlink,
    readlink(path: string) {
      const inode = tree.existing(name(path));
      if (!('target' in inode)) throw refusal('EINVAL');
      return inode.target;
    },
    link(from, to) {
      const inode = tree.existing(target(from));
      if ('children' in inode) throw refusal('EPERM');
      tree.attach(name(to), inode);
    },
  };

  function add(path: string, entry: unknown): void {
    if (typeof entry === 'string' || entry instanceof Uint8Array) return fs.writeFile(path, entry);
    const { link } = Object(entry) as { link?: unknown };
    if (typeof link === 'string') {
      makeFolders(`${path}/..`);
      return symlink(link, path);
    }
    if (JSON.stringify(entry) !== '{}') throw new TypeError('It must be text, bytes, { link } or {}');
    makeFolders(path);
  }

  makeFolders(home);
  for (const [path, entry] of Object.entries(options.files ?? {})) {
    try {
      add(path, entry);
    } catch (cause) {
      const problem = `The file system in memory cannot start with "${printable(path)}": ${(cause as Error).message}.`;
      throw new SshError('INVALID_ARGUMENT', problem, { cause });
    }
  }
  return fs;
}
