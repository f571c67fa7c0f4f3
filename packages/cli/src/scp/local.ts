/** The names that are on this machine. */
import { cp, realpath, stat } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import { ignore } from '@hawser/wire';
import { errorCode, systemReason } from '../failure.ts';
import { needsRecursion, notAFolder, Skipped, type Found, type Job } from './job.ts';
import { nameOfCopy } from './places.ts';

export const SEPARATORS = sep === '/' ? /\// : /[/\\]/;

export async function findLocal(path: string, recursive: boolean | undefined): Promise<Found> {
  const stats = await stat(path).catch((error: unknown) => {
    throw new Skipped(`Cannot read "${path}": ${systemReason(error)}.`);
  });
  if (stats.isDirectory() && !recursive) throw needsRecursion(path);
  return { path, name: nameOfCopy(path, SEPARATORS), isFolder: stats.isDirectory() };
}

export async function isLocalFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(ignore))?.isDirectory() === true;
}

/** The exact name of the copy. A link that the user names as the target is written through, as by cp. */
export async function localTargetFor({ path, name, isFolder }: Found, target: string): Promise<string> {
  const endsInSlash = SEPARATORS.test(target.slice(-1));
  if (!(await isLocalFolder(target))) {
    if (endsInSlash && !isFolder) throw notAFolder(target, 'slash');
    return realpath(target).catch(() => target);
  }
  // A wildcard lets the server choose the name.
  if (sep === '\\' && /[\\:]/.test(name)) throw new Skipped(`Cannot copy "${path}": Windows forbids that name.`);
  return target + (endsInSlash ? '' : sep) + name;
}

export async function copyLocally(found: Found, target: string, { options }: Job): Promise<void> {
  const to = await localTargetFor(found, target);
  try {
    // fs.cp would make the folders above a target, where cp refuses.
    await stat(dirname(to));
    await cp(found.path, to, { recursive: true, dereference: true, preserveTimestamps: options.preserve === true });
  } catch (error) {
    const reason = errorCode(error) === 'ERR_FS_CP_EINVAL' ? 'that is the source, or inside it' : systemReason(error);
    throw new Skipped(`Cannot copy "${found.path}" to "${to}": ${reason}.`);
  }
}
