/**
 * From one local name to another, as cp does it. Links are followed. fs.cp will not do: it removes a target first, even
 * /dev/null, and it keeps setuid.
 */
import type { BigIntStats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { sep } from 'node:path';
import { ignore } from '@hawser/wire';
import { systemReason } from '../failure.ts';
import { attempt, PERMISSIONS, Skipped, type Found, type Job } from './job.ts';
import { localTargetFor } from './local.ts';

const CHUNK = 1024 * 1024;

export async function copyLocally(found: Found, target: string, job: Job): Promise<void> {
  const { preserve, signal } = job.options;
  const statOf = (path: Buffer) => fs.stat(path, { bigint: true });

  /** `above` has the folders that lead here, on both sides. */
  async function copy(from: Buffer, to: Buffer, above: readonly BigIntStats[]): Promise<void> {
    try {
      const [stats, there] = [await statOf(from), await statOf(to).catch(ignore)];
      if ([there, ...above].some((other) => other?.dev === stats.dev && other.ino === stats.ino)) {
        throw new Error('that is the source, or inside it');
      }
      const mode = Number(stats.mode) & PERMISSIONS;
      if (stats.isDirectory()) {
        const names = await fs.readdir(from, 'buffer');
        if (!there?.isDirectory()) await fs.mkdir(to, mode | 0o700);
        const folders = [...above, stats, await statOf(to)];
        for (const name of names) {
          if (!signal.aborted) await attempt(job, () => copy(child(from, name), child(to, name), folders));
        }
      } else if (stats.isFile()) {
        const source = await fs.open(from);
        const chunks = source.createReadStream({ highWaterMark: CHUNK });
        await fs.writeFile(to, chunks, { mode, signal }).finally(() => chunks.destroy());
      } else {
        throw new Error('it is not a regular file');
      }
      if (!preserve || signal.aborted || (there && !there.isFile() && !there.isDirectory())) return;
      await fs.chmod(to, mode);
      await fs.utimes(to, stats.atime, stats.mtime);
    } catch (error) {
      throw new Skipped(`Cannot copy "${from.toString()}" to "${to.toString()}": ${systemReason(error)}.`);
    }
  }

  await copy(Buffer.from(found.path), Buffer.from(await localTargetFor(found, target)), []);
}

/** As bytes, so that a name that is not UTF-8 stays as it is. */
function child(folder: Buffer, name: Buffer): Buffer {
  return Buffer.concat([folder, Buffer.from(sep), name]);
}
