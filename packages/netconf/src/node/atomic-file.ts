/** Replaces a file so that a crash at any moment leaves the old one or the new one, whole. */
import { randomBytes } from 'node:crypto';
import { access, constants, open, readdir, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';

const TEMPORARY = /^\.(.*)\.[0-9a-f]{16}\.tmp$/s;
const ignore = () => undefined;

export interface StagedFile {
  commit(): Promise<void>;
  discard(): Promise<void>;
}

/** For `catch`. */
export function unlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
  throw error;
}

/** Also where a link points to a file that is yet to be made. A loop fails in realpath. */
export async function followLinks(path: string): Promise<string> {
  const real = await realpath(path).catch(unlessMissing);
  if (real !== undefined) return real;
  const folder = await realpath(dirname(path));
  const target = await readlink(path).catch(unlessMissing);
  return target === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, target));
}

/** Writes the new file beside the old, with its mode and, if we may, its owner. A first file is private. */
export async function stageFile(path: string, bytes: Uint8Array): Promise<StagedFile> {
  const old = await stat(path).catch(unlessMissing);
  // A rename would replace a file that was made read-only.
  if (old) await access(path, constants.W_OK);
  const temporary = join(dirname(path), `.${basename(path)}.${randomBytes(8).toString('hex')}.tmp`);
  const discard = () => rm(temporary, { force: true }).catch(ignore);
  const file = await open(temporary, 'wx', 0o600);
  try {
    try {
      await file.writeFile(bytes);
      if (old) await file.chown(old.uid, old.gid).catch(ignore);
      if (old) await file.chmod(old.mode & 0o777);
      await file.sync();
    } finally {
      await file.close();
    }
  } catch (error) {
    await discard();
    throw error;
  }

  async function commit(): Promise<void> {
    await rename(temporary, path);
    // The new file is in place by now, and some systems cannot sync a folder.
    await syncFolder(dirname(path)).catch(ignore);
  }
  return { commit, discard };
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** Removes what a process left that was killed while it saved. */
export async function clearStaged(path: string): Promise<void> {
  const names = await readdir(dirname(path)).catch(() => []);
  const stale = names.filter((name) => TEMPORARY.exec(name)?.[1] === basename(path));
  await Promise.all(stale.map((name) => rm(join(dirname(path), name)).catch(ignore)));
}
