/** From the local disk to the server. */
import { constants } from 'node:fs';
import * as fs from 'node:fs/promises';
import { ignore } from '@hawser/wire';
import { joinRemote, statOf } from '../../client/folders.ts';
import type { Sftp } from '../../client/sftp.ts';
import { statsOf } from '../../client/stats.ts';
import { WriteBehind } from '../../client/write-behind.ts';
import type { FileAttributes } from '../../core/attributes.ts';
import { decodeName } from '../../core/data-types.ts';
import { exceptRefusal, SftpError } from '../../sftp-error.ts';
import { joinLocal, onDisk, refusal } from './local-paths.ts';
import { readLocal } from './local-source.ts';
import { PERMISSIONS } from './local-target.ts';
import { clearTarget, openRemoteTarget, removeRemote, uploadRefusal } from './remote-target.ts';
import type { Item, Transfer } from './transfer.ts';
import type { Direction } from './tree.ts';

export function uploading(transfer: Transfer, sftp: Sftp): Direction {
  const { link, options } = transfer;
  const { signal, preserve } = options;
  const keepAttributes = (path: string, { mode = 0, atime, mtime }: FileAttributes) =>
    sftp.setAttributes(path, { mode: mode & PERMISSIONS, atime, mtime }, { signal });

  async function uploadFile(item: Item, local: fs.FileHandle): Promise<void> {
    const source = await onDisk('read', item.source, () => local.stat());
    const { size } = source;
    const { file, start, commit, isDevice } = await openRemoteTarget(transfer, item, local, source);
    const meter = transfer.meter(item, start, size);
    if (file) {
      try {
        const writer = new WriteBehind(file, { ...options, start, onStored: meter.onStored });
        for await (const chunk of readLocal(local, item.source, { start, size, unit: link.maxWrite })) {
          await writer.write(chunk);
        }
        await writer.finish();
        await file.close(signal);
      } finally {
        await file.release(signal);
      }
    }
    await commit?.();
    if (preserve && !isDevice) await keepAttributes(item.target, source);
    meter.done();
  }

  return {
    async stat(source, follows) {
      const { size, mode, atime, mtime } = await onDisk('read', source, (path) =>
        follows ? fs.stat(path) : fs.lstat(path),
      );
      return statsOf({ size, mode, atime, mtime });
    },
    async identify(source) {
      const { dev, ino } = await onDisk('read', source, (path) => fs.stat(path, { bigint: true }));
      return [dev, ino].join();
    },
    async list(source, found) {
      for (const name of await onDisk('list', source, (path) => fs.readdir(path, 'buffer'))) found(decodeName(name));
    },
    childOf: ({ source, target }, name) => ({ source: joinLocal(source, name), target: joinRemote(target, name) }),
    refusal: (path, reason) => refusal('upload', path, reason),
    async copyFile(item) {
      const local = await onDisk('read', item.source, (path) =>
        fs.open(path, constants.O_RDONLY | constants.O_NONBLOCK),
      );
      await uploadFile(item, local).finally(() => local.close().catch(ignore));
    },
    async copyLink(item) {
      const { source, target, stats } = item;
      const pointsTo = decodeName(await onDisk('read the link', source, (path) => fs.readlink(path, 'buffer')));
      if (await clearTarget(transfer, item)) await removeRemote(transfer, target);
      await sftp.symlink(pointsTo, target, { signal });
      if (!preserve || !link.conversation.offers('lsetstat')) return;
      const times = { atime: stats.atime, mtime: stats.mtime };
      await sftp.setAttributes(target, times, { followLinks: false, signal }).catch(exceptRefusal);
    },
    async makeFolder({ target, stats }) {
      try {
        await sftp.mkdir(target, { mode: ((stats.mode ?? PERMISSIONS) & PERMISSIONS) | 0o700, signal });
        return 'new folder';
      } catch (error) {
        const there = error instanceof SftpError && (await statOf(link, 'lstat', target, signal).catch(exceptRefusal));
        if (!there) throw error;
        if (there.isDirectory()) return 'old folder';
        throw uploadRefusal(target, there.isSymbolicLink() ? 'it is a link' : 'it is not a folder');
      }
    },
    preserveFolder: ({ target, stats }) => keepAttributes(target, stats),
  };
}
