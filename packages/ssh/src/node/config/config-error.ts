import { printable, SshError } from '@hawser/wire';

/** These messages quote names that somebody else may have written. */
export function configError(message: string, cause?: unknown): SshError {
  return new SshError('INVALID_ARGUMENT', printable(message, { maxLength: 2048 }), { cause });
}

/** Returns only if there is no such file. One that is there and cannot be read may say something that matters. */
export function throwUnlessMissing(error: unknown, path: string): void {
  const { code = 'failed' } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') return;
  const reason = { EISDIR: 'it is a folder', EACCES: 'permission is denied' }[code] ?? code;
  throw configError(`Could not read the configuration ${path}: ${reason}. Check the path and its permissions.`, error);
}
