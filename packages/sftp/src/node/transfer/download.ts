/** From the server to the local disk. */
import { constants, type Stats as LocalStats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { ignore, printable, violation } from '@hawser/wire';
import { joinRemote, listFolder, statOf } from '../../client/folders.ts';
import { readAhead } from '../../client/read-ahead.ts';
import { RemoteFile } from '../../client/remote-file.ts';
import { statsOf } from '../../client/stats.ts';
import type { FileAttributes } from '../../core/attributes.ts';
import { OpenFlag } from '../../core/messages.ts';
import { exceptRefusal, SftpError } from '../../sftp-error.ts';
import { agreedLength, looksFinished, TAIL } from './comparison.ts';
import { localChild, nativePath, onDisk } from './local-paths.ts';
import { LocalTarget, makeLocalFolder, makeLocalLink, PERMISSIONS, preserveLocalFolder } from './local-target.ts';
import { digestOf } from './partial-names.ts';
import { SMALL_FILE, type Item, type Meter, type Transfer } from './transfer.ts';
import type { Direction } from './tree.ts';

/** Milliseconds. A source that was changed this close to the start of a copy could change again and keep its time. */
const FRESH = 2000;

export function downloading(transfer: Transfer, root: string): Direction {
  const { link, options } = transfer;
  const { signal, preserve } = options;
  const nameFrom = async (operation: 'realpath' | 'readlink', path: string) =>
    (await link.conversation.call(operation, { path }, { path, signal })).entries[0]?.name;
  return {
    async stat(source, follows) {
      const asking = statOf(link, follows ? 'stat' : 'lstat', source, signal);
      // Some servers give files but no attributes. If it is missing, OPEN will say so.
      return source === root ? ((await asking.catch(exceptRefusal)) ?? statsOf({})) : asking;
    },
    identify: (source) => nameFrom('realpath', source),
    list: (source, found) =>
      transfer.withHandle(async () => {
        for await (const entry of listFolder(link, source, { signal })) found(entry.name, entry);
      }),
    childOf: ({ source, target }, name) => ({ source: joinRemote(source, name), target: localChild(target, name) }),
    refusal: (path, reason) => new SftpError('FAILURE', `Cannot download "${path}": ${reason}.`, { path }),
    async copyFile(item) {
      const file = await RemoteFile.open(link, item.source, OpenFlag.READ, { signal });
      try {
        await downloadFile(transfer, item, file);
      } finally {
        await file.release(signal);
      }
    },
    async copyLink({ source, target, stats }) {
      const pointsTo = await nameFrom('readlink', source);
      if (!pointsTo || pointsTo.includes('\0')) {
        throw violation('PROTOCOL_VIOLATION', `The server gave no path for the link "${printable(source)}".`);
      }
      await makeLocalLink(target, pointsTo, preserve ? stats : undefined);
    },
    makeFolder: ({ target, stats }) => makeLocalFolder(target, stats.mode).then(() => 'old folder'),
    preserveFolder: ({ target, stats }) => preserveLocalFolder(target, stats),
  };
}

async function downloadFile(transfer: Transfer, item: Item, remote: RemoteFile): Promise<void> {
  const { signal, sequential, resume, preserve } = transfer.options;
  // A listing may be hours old by now, and a stamp must describe what is read.
  const isSmall = (item.stats.size ?? Infinity) <= SMALL_FILE;
  const opened = isSmall ? undefined : await remote.call('fstat', {}, signal).catch(exceptRefusal);
  const attributes: FileAttributes = { ...item.stats, ...opened?.attributes };
  const { size, mode, mtime } = attributes;
  const stamp = size && size > SMALL_FILE && mtime ? digestOf([item.source, size, mtime.getTime()].join()) : undefined;

  const agrees = async (local: fs.FileHandle, copy: LocalStats, end: number) => {
    const tail = Math.abs(copy.birthtimeMs - (mtime?.getTime() ?? 0)) < FRESH ? Infinity : TAIL;
    const extent = { size: copy.size, tail, end, signal, sequential };
    return (await agreedLength({ remote, local, localPath: item.target }, extent)) === copy.size;
  };
  if (resume && preserve && stamp && (await keepIfFinished(item.target, attributes, agrees))) {
    transfer.meter(item, size ?? 0, size).done();
    return;
  }

  let meter: Meter | undefined;
  const target = await LocalTarget.open(item.target, {
    mode,
    stamp,
    signal,
    isNamed: item.place === 'named',
    canResume: resume ? (partial, stats) => agrees(partial, stats, stats.size) : undefined,
    onStored: (position) => meter?.onStored(position),
  });
  try {
    const { start } = target;
    meter = transfer.meter(item, start, size);
    for await (const pieces of readAhead(remote, { start, end: Infinity, size, signal, sequential })) {
      await target.write(pieces);
    }
    await target.commit(preserve ? attributes : undefined);
  } catch (error) {
    await target.abandon();
    throw error;
  }
  meter.done();
}

async function keepIfFinished(
  path: string,
  source: FileAttributes,
  agrees: (local: fs.FileHandle, copy: LocalStats, end: number) => Promise<boolean>,
): Promise<boolean> {
  const there = await fs.lstat(nativePath(path)).catch(ignore);
  if (!there?.isFile() || !looksFinished(source, there)) return false;
  const local = await fs.open(nativePath(path), constants.O_RDONLY | constants.O_NOFOLLOW).catch(ignore);
  if (!local) return false;
  try {
    if (!(await agrees(local, there, Infinity))) return false;
    await onDisk('set the attributes of', path, () => local.chmod((source.mode ?? there.mode) & PERMISSIONS));
    return true;
  } finally {
    await local.close();
  }
}
