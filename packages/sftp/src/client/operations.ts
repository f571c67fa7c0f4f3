/** Each method of the client, in terms of requests. */
import { printable, violation } from '@hawser/wire';
import { OpenFlag, type OperationName, type RequestOf } from '../core/messages.ts';
import { copyFile, openToWrite, readChunks, readWhole, writeWhole, type ReadFileOptions } from './contents.ts';
import type { CallOptions } from './conversation.ts';
import type { Subject } from './failures.ts';
import { checkPairs, fileHandleOf } from './file-handle.ts';
import { listFolder, makeFolder, remove, statOf } from './folders.ts';
import { checkIsObject, checkWriteOptions, encodingOf } from './fs-habits.ts';
import { glob } from './glob.ts';
import { flagsOf, modeOf, type Link } from './remote-file.ts';
import type { Sftp } from './sftp.ts';

export function sftpOn(link: Link): Sftp {
  const { conversation } = link;

  async function act<N extends OperationName>(name: N, fields: RequestOf<N>, subject: Subject, options?: CallOptions) {
    await conversation.call(name, fields, { ...subject, signal: options?.signal });
  }

  async function nameFrom(
    operation: 'realpath' | 'expandPath' | 'readlink',
    path: string,
    { signal }: CallOptions = {},
  ) {
    const [entry] = (await conversation.call(operation, { path }, { path, signal })).entries;
    if (!entry) throw violation('PROTOCOL_VIOLATION', `The server gave no name for "${printable(path)}".`);
    return entry.name;
  }

  async function readFile(path: string, options: string | ReadFileOptions = {}) {
    const encoding = encodingOf(options);
    const bytes = await readWhole(link, path, typeof options === 'string' ? {} : { ...options });
    return encoding === undefined ? bytes : new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  }

  const sftp: Sftp = {
    extensions: conversation.extensions,
    closed: conversation.closed,

    async open(path, flags = 'r', options = {}) {
      const { mode, signal } = checkIsObject(options, 'mode');
      const [file, start] = await openToWrite(link, path, { flags, mode, signal });
      return fileHandleOf(file, flagsOf(flags) & OpenFlag.APPEND ? start : undefined);
    },
    readFile: readFile as Sftp['readFile'],
    readChunks: (path, options = {}) => readChunks(link, path, options),
    writeFile: async (path, data, options = {}) => writeWhole(link, path, data, checkWriteOptions(options)),
    appendFile: async (path, data, options) =>
      writeWhole(link, path, data, { ...checkWriteOptions(options), flags: 'a' }),
    copyFile: (from, to, options = {}) => copyFile(link, from, to, options),

    stat: (path, options) => statOf(link, 'stat', path, options?.signal),
    lstat: (path, options) => statOf(link, 'lstat', path, options?.signal),
    statfs: async (path, options) => conversation.call('statvfs', { path }, { path, signal: options?.signal }),
    async setAttributes(path, attributes, options) {
      const operation = options?.followLinks === false ? 'lsetstat' : 'setstat';
      await act(operation, { path, attributes: checkPairs(attributes) }, { path }, options);
    },
    chmod: async (path, mode, options) =>
      sftp.setAttributes(path, modeOf(typeof mode === 'number' ? mode : NaN), options),
    chown: (path, uid, gid, options) => sftp.setAttributes(path, { uid, gid }, options),
    utimes: (path, atime, mtime, options) =>
      sftp.setAttributes(path, { atime: dateOf(atime), mtime: dateOf(mtime) }, options),
    truncate: (path, size = 0, options) => sftp.setAttributes(path, { size }, options),

    readdir: (path, options = {}) => listFolder(link, path, options),
    glob: (pattern, options = {}) => glob(link, pattern, options),
    mkdir: async (path, options = {}) => makeFolder(link, path, checkIsObject(options, 'mode')),
    rmdir: (path, options) => act('rmdir', { path }, { path }, options),
    unlink: (path, options) => act('remove', { path }, { path }, options),
    rm: (path, options = {}) => remove(link, path, options),
    rename(from, to, options) {
      const replaces = options?.overwrite !== false && conversation.offers('posixRename');
      return act(replaces ? 'posixRename' : 'rename', { from, to }, { path: from, to }, options);
    },

    symlink(target, path, options) {
      const [first, second] = link.symlinkOrder === 'draft' ? [path, target] : [target, path];
      return act('symlink', { first, second }, { path, to: target }, options);
    },
    readlink: (path, options) => nameFrom('readlink', path, options),
    link: (from, to, options) => act('hardlink', { from, to }, { path: to, to: from }, options),
    realpath: (path, options) =>
      nameFrom(/^~/.test(path) && conversation.offers('expandPath') ? 'expandPath' : 'realpath', path, options),

    close: () => conversation.close(),
    [Symbol.asyncDispose]: () => conversation.close(),
  };
  return sftp;
}

function dateOf(time: Date | number): Date {
  return typeof time === 'number' ? new Date(time * 1000) : time;
}
