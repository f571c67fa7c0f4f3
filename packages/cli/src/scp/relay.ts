/** From one SFTP server to another, through this process and not its disk. Links are followed. */
import { posix } from 'node:path';
import type { Sftp, Stats } from '@hawser/sftp';
import { ignore } from '@hawser/wire';
import { attempt, PERMISSIONS, Skipped, type Job } from './job.ts';
import { inRemoteFolder } from './places.ts';

const MAX_DEPTH = 64;
const TYPE_BITS = 0o170000;

export async function relay(from: Sftp, source: string, to: Sftp, target: string, job: Job): Promise<void> {
  const { preserve, onProgress, signal } = job.options;

  async function copy(source: string, target: string, above: readonly string[]): Promise<void> {
    const stats = await from.stat(source, { signal });
    if (isSpecial(stats)) throw new Skipped(`Cannot copy "${source}": it is not a regular file.`);
    const there = await to.stat(target, { signal }).catch(ignore);
    await (stats.isDirectory() ? copyFolder(source, target, stats, above) : copyFile(source, target, stats, there));
    if (!preserve || (there && isSpecial(there))) return;
    const { mode, mtime, atime = mtime } = stats;
    const attributes = {
      ...(mode !== undefined && { mode: mode & PERMISSIONS }),
      ...(mtime && atime && { mtime, atime }),
    };
    await to.setAttributes(target, attributes, { signal });
  }

  async function copyFolder(source: string, target: string, { mode = PERMISSIONS }: Stats, above: readonly string[]) {
    const real = await from.realpath(source, { signal });
    if (above.includes(real)) throw new Skipped(`Cannot copy "${source}": it is a link to a folder that it is in.`);
    if (above.length >= MAX_DEPTH) throw new Skipped(`Cannot copy "${source}": it is ${MAX_DEPTH} folders deep.`);
    if (from === to && above.length === 0 && (await isInside(real, target))) {
      throw new Skipped(`Cannot copy "${source}" into itself. Name another target.`);
    }
    const names: string[] = [];
    for await (const { name } of from.readdir(source, { signal })) names.push(name);
    await to.mkdir(target, { mode: (mode & PERMISSIONS) | 0o700, signal }).catch(async (error: unknown) => {
      if (!(await to.stat(target, { signal }).catch(ignore))?.isDirectory()) throw error;
    });
    for (const name of names.sort()) {
      await attempt(job, () => copy(inRemoteFolder(source, name), inRemoteFolder(target, name), [...above, real]));
    }
  }

  async function isInside(folder: string, path: string): Promise<boolean> {
    const parent = await to.realpath(posix.dirname(path), { signal }).catch(ignore);
    return parent !== undefined && `${parent}/`.startsWith(`${folder}/`);
  }

  async function copyFile(source: string, target: string, stats: Stats, there: Stats | undefined): Promise<void> {
    const { size, mtime, mode = 0o666 } = stats;
    // Two names can lead to one file, which emptying the target would destroy.
    const mayBeSource = there !== undefined && there.size === size && there.mtime?.getTime() === mtime?.getTime();
    const chunks = from.readChunks(source, { signal });
    let bytes = 0;
    const show = (done: boolean) => onProgress?.({ source, target, bytes, size, done });
    try {
      // The target is left alone until the source has been seen to open.
      const first = await chunks.next();
      const all = async function* () {
        for (let next = first; !next.done; next = await chunks.next()) {
          show(false);
          yield next.value;
          bytes += next.value.length;
        }
      };
      await to.writeFile(target, all(), { flags: mayBeSource ? 'r+' : 'w', mode: mode & PERMISSIONS, signal });
    } finally {
      await chunks.return?.();
    }
    if (mayBeSource && bytes < (size ?? 0)) await to.truncate(target, bytes, { signal });
    show(true);
  }

  await copy(source, target, []);
}

/** A device, a FIFO or a socket. A server may give no type at all. */
function isSpecial(stats: Stats): boolean {
  return !stats.isFile() && !stats.isDirectory() && ((stats.mode ?? 0) & TYPE_BITS) !== 0;
}
