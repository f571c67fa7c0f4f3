/** The names that are on this machine. */
import { realpath, stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { ignore } from '@hawser/wire';
import { systemReason } from '../failure.ts';
import { needsRecursion, notAFolder, Skipped, type Found } from './job.ts';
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
