import { closeSync, fstatSync, openSync, readFileSync, type Stats } from 'node:fs';
import { errorCode, Failure, systemReason } from '../failure.ts';

export interface UserFile {
  readonly bytes: Buffer;
  /** Of the file that was read, even if the path has since been given to another. */
  readonly stats: Stats;
}

/** `what` names the file's role, as in "the host key". */
export function readUserFile(path: string, what: string): UserFile {
  const file = readOptionalFile(path, what);
  if (file) return file;
  throw new Failure(`Could not read ${what} ${path}: there is no such file. Check the path.`);
}

/** Undefined only if there is no such file. One that is there and cannot be read may say something that matters. */
export function readOptionalFile(path: string, what: string): UserFile | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return { stats: fstatSync(descriptor), bytes: readFileSync(descriptor) };
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw new Failure(`Could not read ${what} ${path}: ${systemReason(error)}. Check the path and its permissions.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
