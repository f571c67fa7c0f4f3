/** Paths on the local disk: making them from a server's names, handing them to node:fs, and wording what fails. */
import { sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { printable, SshError, violation } from '@hawser/wire';
import { encodeName } from '../../core/data-types.ts';

/** Separators, drives and streams, names that stand for devices, and endings that Windows would drop. */
const NOT_ON_WINDOWS = /[\\:*?"<>|\p{Cc}]|[. ]$|^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/iu;

export function checkLocalPath(path: string): void {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return;
  throw new SshError('INVALID_ARGUMENT', 'A local path must be a string that is not empty and has no NUL character.');
}

/** It is not normalised, since `link/..` is not `.`. */
export function joinLocal(folder: string, name: string): string {
  return folder.endsWith(sep) || folder.endsWith('/') ? folder + name : folder + sep + name;
}

/** The path for a name that the server chose. It throws unless that is directly in the folder. */
export function localChild(folder: string, name: string, platform: string = process.platform): string {
  if (/^\.{0,2}$|[/\0]/.test(name)) {
    throw violation('PROTOCOL_VIOLATION', `The server sent "${printable(name)}", which is not the name of a file.`);
  }
  const path = joinLocal(folder, name);
  if (platform === 'win32' && NOT_ON_WINDOWS.test(name)) throw refusal('write', path, 'Windows forbids that name');
  return path;
}

/** As bytes, so that a name that is not UTF-8 stays as it is. */
export function nativePath(path: string): Buffer {
  return Buffer.from(encodeName(path));
}

export function refusal(action: string, path: string, reason: string, cause?: unknown): SshError {
  return new SshError('FILE_FAILED', `Cannot ${action} "${printable(path)}": ${reason}.`, { cause });
}

/** Runs a call of node:fs. A failure becomes FILE_FAILED: `Cannot ACTION "PATH": no space left on device.` */
export async function onDisk<T>(action: string, path: string, call: (native: Buffer) => Promise<T>): Promise<T> {
  try {
    return await call(nativePath(path));
  } catch (error) {
    if (error instanceof SshError) throw error;
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    throw refusal(action, path, getSystemErrorMap().get(errno)?.[1] ?? printable(message), error);
  }
}

/** For a `catch`: undefined in place of an error of node:fs with this code. */
export function exceptCode(code: string): (error: unknown) => undefined {
  return (error) => {
    if ((error as NodeJS.ErrnoException).code !== code) throw error;
  };
}
