/** Listing, making and removing folders. */
import { ignore, printable, SshError, violation } from '@hawser/wire';
import { except, hasStatus, SftpError } from '../sftp-error.ts';
import type { CallOptions } from './conversation.ts';
import { modeOf, RemoteFile, type Link } from './remote-file.ts';
import { statsOf, type FolderEntry, type Stats } from './stats.ts';

export interface MkdirOptions extends CallOptions {
  /** Makes the parents too, and accepts a folder that exists. */
  readonly recursive?: boolean;
  readonly mode?: number | undefined;
}

export interface RmOptions extends CallOptions {
  /** Removes a folder with all that is in it. Links are removed, and never followed. */
  readonly recursive?: boolean;
  /** Accepts a path that does not exist. */
  readonly force?: boolean;
}

const MAX_EMPTY_REPLIES = 100;
const REMOVALS_AT_ONCE = 32;

export function joinRemote(folder: string, name: string): string {
  return folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

export async function statOf(
  link: Link,
  operation: 'stat' | 'lstat',
  path: string,
  signal?: AbortSignal,
): Promise<Stats> {
  return statsOf((await link.conversation.call(operation, { path }, { path, signal })).attributes);
}

/** A name that could lead out of the folder is never given out. It is an error, after all the others have been. */
export async function* listFolder(
  link: Link,
  path: string,
  { signal }: CallOptions,
): AsyncGenerator<FolderEntry, void, undefined> {
  const { handle } = await link.conversation.call('opendir', { path }, { path, signal });
  const folder = new RemoteFile(link, path, handle);
  let refused: string | undefined;
  try {
    for (let empties = 0; ;) {
      const entries = (await folder.call('readdir', {}, signal).catch(except('EOF')))?.entries;
      if (!entries) break;
      empties = entries.length === 0 ? empties + 1 : 0;
      if (empties > MAX_EMPTY_REPLIES)
        throw violation('PROTOCOL_VIOLATION', `The server's list of "${printable(path)}" does not end.`);
      for (const { name, longName, attributes } of entries) {
        if (/^$|[/\0]/.test(name)) refused ??= name;
        else if (name !== '.' && name !== '..') yield statsOf({ name, ...attributes, longName });
      }
    }
  } finally {
    await folder.release(signal);
  }
  if (refused === undefined) return;
  const problem = `The server lists "${printable(refused)}" in "${printable(path)}", which is not the name of a file.`;
  throw violation('PROTOCOL_VIOLATION', problem);
}

export async function makeFolder(link: Link, path: string, options: MkdirOptions): Promise<void> {
  const { recursive, mode, signal } = options;
  const make = () => link.conversation.call('mkdir', { path, attributes: modeOf(mode) }, { path, signal });
  const orExists = async (error: unknown) => {
    if (!recursive || !(error instanceof SftpError)) throw error;
    const there = await statOf(link, 'stat', path, signal).catch((failure: unknown) => {
      throw failure instanceof SftpError ? error : failure;
    });
    if (!there.isDirectory()) throw error;
  };
  try {
    await make();
  } catch (error) {
    const parent = path.replace(/\/*[^/]+\/*$/, '');
    if (!recursive || !hasStatus(error, 'NO_SUCH_FILE') || parent === '' || parent === path) return orExists(error);
    await makeFolder(link, parent, options);
    await make().catch(orExists);
  }
}

export async function remove(link: Link, given: string, { recursive, force, signal }: RmOptions): Promise<void> {
  const call = (operation: 'remove' | 'rmdir', path: string) =>
    link.conversation.call(operation, { path }, { path, signal }).then(ignore);
  const unlessGone = <T>(step: Promise<T>) => (force ? step.catch(except('NO_SUCH_FILE')) : step);

  async function removeTree(path: string): Promise<void> {
    // A listing may describe a link's target, so only LSTAT is trusted before going in.
    if (!(await statOf(link, 'lstat', path, signal)).isDirectory()) return call('remove', path);
    // Removing during a listing makes some servers skip names.
    const [files, others]: [string[], string[]] = [[], []];
    for await (const entry of listFolder(link, path, { signal })) {
      (entry.isFile() ? files : others).push(joinRemote(path, entry.name));
    }
    for (let at = 0; at < files.length; at += REMOVALS_AT_ONCE) {
      await Promise.all(files.slice(at, at + REMOVALS_AT_ONCE).map((file) => unlessGone(call('remove', file))));
    }
    for (const other of others) await unlessGone(removeTree(other));
    await call('rmdir', path);
  }

  if (!recursive || typeof given !== 'string') return unlessGone(call('remove', given));
  // With a slash after it, a link would stand for its target.
  const path = given.replace(/(?<=[^/])\/+$/, '');
  // An unset variable is the usual way to ask for one of these, and the empty path is the home folder (§6.2).
  if (/^\/*$|(^|\/)\.\.?$/.test(path)) {
    throw new SshError('INVALID_ARGUMENT', `Refusing to remove "${printable(given)}". Name the folder itself.`);
  }
  await unlessGone(removeTree(path));
}
