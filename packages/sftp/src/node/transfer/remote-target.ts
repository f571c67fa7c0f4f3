/**
 * Where an upload goes. A plain one writes the target itself. One that can be resumed writes a partial file, beside a
 * stamp of its source, and renames it when it is whole.
 */
import type { Stats as LocalStats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { encodeUtf8, equalBytes, ignore } from '@hawser/wire';
import { readWhole, writeWhole } from '../../client/contents.ts';
import { statOf } from '../../client/folders.ts';
import { BYTES_IN_FLIGHT } from '../../client/pipeline.ts';
import { flagsOf, RemoteFile } from '../../client/remote-file.ts';
import { mayBeFile, type Stats } from '../../client/stats.ts';
import type { FileAttributes } from '../../core/attributes.ts';
import { OpenFlag } from '../../core/messages.ts';
import { MAX_DATA } from '../../core/packets.ts';
import { except, exceptRefusal, hasStatus, SftpError } from '../../sftp-error.ts';
import { agreedLength, looksFinished, TAIL } from './comparison.ts';
import { onDisk } from './local-paths.ts';
import { IS_A_FOLDER, PERMISSIONS } from './local-target.ts';
import { digestOf, partialNames } from './partial-names.ts';
import { SMALL_FILE, type Item, type Transfer } from './transfer.ts';

export interface RemoteTarget {
  /** Undefined if the copy is whole already. */
  readonly file: RemoteFile | undefined;
  readonly start: number;
  /** Call it after CLOSE has succeeded. */
  readonly commit?: () => Promise<void>;
  /** Such as /dev/null, whose permissions and times are not ours to set. */
  readonly isDevice?: boolean | undefined;
}

/** Writes that were on their way when a try ended may have left a gap this far from the end. */
const UNCONFIRMED = BYTES_IN_FLIGHT + MAX_DATA;

export function uploadRefusal(path: string, reason: string): SftpError {
  return new SftpError('FAILURE', `Cannot upload to "${path}": ${reason}.`, { path });
}

export async function removeRemote({ link, options }: Transfer, path: string): Promise<void> {
  await link.conversation.call('remove', { path }, { path, signal: options.signal }).catch(except('NO_SUCH_FILE'));
}

/** Gives the file that is at the target, if any. A link in a tree is removed, so that nothing goes through it. */
export async function clearTarget(transfer: Transfer, { target, place }: Item): Promise<Stats | undefined> {
  if (place === 'new folder') return undefined;
  const there = await statOf(transfer.link, 'lstat', target, transfer.options.signal).catch(except('NO_SUCH_FILE'));
  if (!there || mayBeFile(there)) return there;
  if (there.isSymbolicLink() && place !== 'named') return removeRemote(transfer, target).then(ignore);
  if (there.isDirectory()) throw uploadRefusal(target, place === 'named' ? IS_A_FOLDER : 'it is a folder');
  throw uploadRefusal(target, 'it is not a regular file');
}

/** SFTP does not tell which file a path is, and over loopback or in a shared home the target can be the source. */
async function mayBeSource({ size, mtime }: Stats, { source }: Item, local: FileHandle, before: LocalStats) {
  if (size === undefined || size < before.size) return false;
  // It may be growing, and the server saw it at some time between these two looks.
  const now = await onDisk('read', source, () => local.stat());
  const time = mtime?.getTime() ?? before.mtimeMs;
  return size <= now.size && time > before.mtimeMs - 1000 && time <= now.mtime.getTime();
}

async function openInPlace(transfer: Transfer, item: Item, local: FileHandle, source: LocalStats) {
  const { link, options } = transfer;
  const { signal } = options;
  const { target } = item;
  // Some servers allow nothing but OPEN, WRITE and CLOSE.
  const there = await (item.place === 'named'
    ? statOf(link, 'stat', target, signal).catch(exceptRefusal)
    : clearTarget(transfer, item));
  if (there?.isDirectory()) throw uploadRefusal(target, IS_A_FOLDER);
  const open = (flags: number) => RemoteFile.open(link, target, flags, { mode: modeFor(source), signal });
  // Writing a file's own bytes over it does no harm, but emptying it first would.
  const isKept = there && (await mayBeSource(there, item, local, source));
  const unemptied = isKept ? await open(OpenFlag.WRITE | OpenFlag.CREATE).catch(exceptFixedRefusal) : undefined;
  return { file: unemptied ?? (await open(flagsOf('w'))), start: 0, isDevice: there && !mayBeFile(there) };
}

/** For a store that can only replace a file. After a bare FAILURE, such as too many handles, a second OPEN might work. */
function exceptFixedRefusal(error: unknown): undefined {
  if (!hasStatus(error, 'OP_UNSUPPORTED') && !hasStatus(error, 'PERMISSION_DENIED')) throw error;
}

function modeFor({ mode = 0o666 }: FileAttributes): number {
  return (mode & PERMISSIONS) | 0o600;
}

export async function openRemoteTarget(
  transfer: Transfer,
  item: Item,
  local: FileHandle,
  source: LocalStats,
): Promise<RemoteTarget> {
  const { link, options } = transfer;
  const { signal, sequential, preserve } = options;
  const { target } = item;
  if (!options.resume || source.size <= SMALL_FILE) return openInPlace(transfer, item, local, source);
  const there = await clearTarget(transfer, item);
  const mode = modeFor(there?.mode === undefined ? source : there);

  async function goOnFrom(path: string, { size = 0 }: Stats, tail: number): Promise<RemoteTarget | undefined> {
    if (size > source.size) return undefined;
    const remote = await RemoteFile.open(link, path, OpenFlag.READ, { signal }).catch(exceptRefusal);
    if (!remote) return undefined;
    const start = await agreedLength({ remote, local, localPath: item.source }, { size, tail, signal, sequential })
      .catch(exceptRefusal)
      .finally(() => remote.release(signal));
    if (start === undefined) return undefined;
    if (start === source.size) return { file: undefined, start };
    const file = await RemoteFile.open(link, path, OpenFlag.WRITE, { signal }).catch(exceptRefusal);
    // Some servers empty any file that is opened for writing.
    return file && { file, start: (await file.sizeHint(signal)) === 0 ? 0 : start };
  }

  const names = partialNames(target);
  const stamp = encodeUtf8(digestOf([source.ino, source.size, source.mtimeMs, source.ctimeMs].join()));
  const fileAt = async (path: string) => {
    const stats = await statOf(link, 'lstat', path, signal).catch(except('NO_SUCH_FILE'));
    return stats?.isFile() ? stats : undefined;
  };
  const hasStamp = async () => {
    if ((await fileAt(names.stamp))?.size !== stamp.length) return false;
    const found = await readWhole(link, names.stamp, { signal, sequential, end: stamp.length }).catch(exceptRefusal);
    return found !== undefined && equalBytes(found, stamp);
  };
  const discard = async () => {
    for (const path of [names.data, names.stamp]) await removeRemote(transfer, path);
  };
  const commit = async () => {
    // OPEN's mode went through the server's umask.
    if (there?.mode !== undefined) {
      const [path, attributes] = [names.data, { mode: there.mode & PERMISSIONS }];
      await link.conversation.call('setstat', { path, attributes }, { path, signal }).catch(exceptRefusal);
    }
    const replaces = link.conversation.offers('posixRename');
    if (there && !replaces) await removeRemote(transfer, target);
    const subject = { path: names.data, to: target, signal };
    await link.conversation.call(replaces ? 'posixRename' : 'rename', { from: names.data, to: target }, subject);
    await removeRemote(transfer, names.stamp);
  };

  const partial = await fileAt(names.data);
  const resumed = partial && (await hasStamp()) && (await goOnFrom(names.data, partial, UNCONFIRMED));
  if (resumed) return { ...resumed, commit };
  await discard();
  // Nothing says where the target came from, such as a plain upload that failed, so all of it is compared.
  const inPlace = there && (await goOnFrom(target, there, preserve && looksFinished(source, there) ? TAIL : Infinity));
  if (inPlace) return inPlace;
  await writeWhole(link, names.stamp, stamp, { flags: 'wx', mode: 0o600, signal });
  return { file: await RemoteFile.open(link, names.data, flagsOf('wx'), { mode, signal }), start: 0, commit };
}
