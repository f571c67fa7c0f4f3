/** A local folder as a file system that cannot be left. */
import type { Dir } from 'node:fs';
import * as fs from 'node:fs/promises';
import { decodeName } from '../../core/data-types.ts';
import type { FileSystem, ListedFile } from '../../server/file-system.ts';
import { refusal } from '../../server/statuses.ts';
import { exceptCode } from '../transfer/local-paths.ts';
import { attributesOf, openFile, readFrom, setAttributes, setAttributesAt, writeTo, type LocalFile } from './files.ts';
import { Root } from './root.ts';
import { alone, withOthers } from './turns.ts';

export interface FolderFileSystemOptions {
  readonly readOnly?: boolean | undefined;
  /** Where a relative path starts, as the client would write it. Default '/'. */
  readonly home?: string | undefined;
}

const NAMES_AT_ONCE = 64;

/** Clients see `folder` as '/'. It throws FILE_FAILED unless that is a folder. */
export function folderFileSystem(folder: string, { readOnly = false, home }: FolderFileSystemOptions = {}): FileSystem {
  const root = new Root(folder);
  const reading: FileSystem<LocalFile> = {
    home,
    readOnly,
    stat: (path) => withOthers(async () => attributesOf(await fs.lstat(await root.target(path)))),
    lstat: (path) => withOthers(async () => attributesOf(await fs.lstat(await root.name(path)))),
    realpath: (path) => withOthers(async () => `/${(await root.partsOf(path, true)).join('/')}`),
    readlink: (path) => withOthers(async () => root.readLink(await root.name(path))),
    list: (path) => list(root, path),
    statfs: (path) =>
      withOthers(async () => {
        const { bsize, blocks, bfree, bavail, files, ffree } = await fs.statfs(await root.target(path));
        return { bsize, blocks, bfree, bavail, files, ffree, namemax: 255 };
      }),
    open: (path, how) =>
      withOthers(async () => {
        if (readOnly && (how.write || how.create || how.truncate)) throw refusal('EROFS');
        return openFile(await (how.exclusive ? root.name(path) : root.target(path)), how);
      }),
    read: readFrom,
    statFile: async ({ handle }) => attributesOf(await handle.stat()),
    close: ({ handle }) => handle.close(),
  };
  return readOnly ? reading : { ...reading, ...writing(root) };
}

function writing(root: Root): Partial<FileSystem<LocalFile>> {
  return {
    write: writeTo,
    sync: ({ handle }) => handle.sync(),
    setFileAttributes: ({ handle }, attributes) => setAttributes(handle, attributes),
    setAttributes: (path, attributes) => withOthers(async () => setAttributesAt(await root.target(path), attributes)),
    setLinkAttributes: (path, attributes) => withOthers(async () => setAttributesAt(await root.name(path), attributes)),
    mkdir: (path, mode) => withOthers(async () => fs.mkdir(await root.name(path), mode)),
    rmdir: (path) => withOthers(async () => fs.rmdir(await root.entry(path))),
    unlink: (path) => withOthers(async () => fs.unlink(await root.entry(path))),
    rename: (from, to) =>
      alone(async () => {
        const [source, target] = [await root.entry(from), await root.entry(to)];
        if (await fs.lstat(target).catch(exceptCode('ENOENT'))) throw refusal('EEXIST');
        await fs.rename(source, target);
      }),
    replace: (from, to) => alone(async () => fs.rename(await root.entry(from), await root.entry(to))),
    symlink: (target, path) => alone(async () => fs.symlink(root.storedTarget(target), await root.name(path))),
    // On some systems link(2) follows a link by itself, to wherever that leads.
    link: (existing, path) => withOthers(async () => fs.link(await root.target(existing), await root.name(path))),
  };
}

async function* list(root: Root, path: string): AsyncGenerator<ListedFile> {
  const options = { encoding: 'buffer' as BufferEncoding, bufferSize: NAMES_AT_ONCE };
  const folder = await withOthers(async () => fs.opendir(await root.target(path), options));
  try {
    for (let names = await someNames(folder); names.length > 0; names = await someNames(folder)) {
      yield* await withOthers(() => describe(root, path, names));
    }
  } finally {
    await folder.close();
  }
}

async function someNames(folder: Dir): Promise<string[]> {
  const names = [];
  while (names.length < NAMES_AT_ONCE) {
    const entry = await folder.read();
    if (!entry) break;
    names.push(decodeName(entry.name as unknown as Buffer));
  }
  return names;
}

/** The path is followed anew, since a link may have taken the folder's place. A file that is out of reach keeps its name. */
async function describe(root: Root, path: string, names: readonly string[]): Promise<ListedFile[]> {
  const parts = await root.partsOf(path, true);
  const one = async (name: string) => ({ name, ...attributesOf(await fs.lstat(root.pathOf([...parts, name]))) });
  const files = await Promise.all(
    names.map((name) =>
      one(name)
        .catch(exceptCode('ENOENT'))
        .catch(() => ({ name })),
    ),
  );
  return files.filter((file) => file !== undefined);
}
