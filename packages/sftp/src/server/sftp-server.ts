import type { Session } from '@hawser/ssh';
import { hasMethod, numberOption, SshError } from '@hawser/wire';
import { checkSymlinkOrder, followsDraft } from '../symlink-order.ts';
import type { Awaitable, FileSystem } from './file-system.ts';
import { ServedSession } from './served-session.ts';

export interface SftpServerOptions {
  /** How many files and folders one session may hold open. Default 256. */
  readonly maxHandles?: number;
  /** How many requests of one session are taken at once. With 1, no two calls of its file system overlap. Default 8. */
  readonly concurrency?: number;
  /** Which of SYMLINK's arguments comes first. Default: OpenSSH's way, unless the client is known to follow the draft. */
  readonly symlinkOrder?: 'openssh' | 'draft';
  /** Gets a HANDLER_FAILED error, with the cause, when the file system fails in an unknown way. Default: console.error. */
  readonly onError?: (error: SshError) => unknown;
}

/** A handler for `subsystems: { sftp }`. A function is asked for the file system at the start of each session. */
export function sftpServer<User = string>(
  fileSystem: FileSystem | ((session: Session<User>) => Awaitable<FileSystem>),
  options: SftpServerOptions = {},
): (session: Session<User>) => Promise<number> {
  const onError: (error: SshError) => unknown = options.onError ?? console.error;
  const maxHandles = numberOption('maxHandles', options.maxHandles, 256, 1, 2 ** 31);
  const concurrency = numberOption('concurrency', options.concurrency, 8, 1, 1024);
  checkSymlinkOrder(options.symlinkOrder);
  if (typeof onError !== 'function') throw new SshError('INVALID_ARGUMENT', 'The option onError must be a function.');
  if (typeof fileSystem !== 'function') checked(fileSystem);

  function report(message: string, cause: unknown): void {
    new Promise((resolve) => resolve(onError(new SshError('HANDLER_FAILED', message, { cause })))).catch(console.error);
  }

  return async (session) => {
    const fs = typeof fileSystem === 'function' ? checked(await fileSystem(session)) : fileSystem;
    const symlinkOrder =
      options.symlinkOrder ?? (followsDraft(session.connection.identification) ? 'draft' : 'openssh');
    const violation = await new ServedSession(session, fs, { maxHandles, concurrency, symlinkOrder, report }).serve();
    if (!violation) return 0;
    await session.stderr.write(`${violation.message}\n`);
    return 1;
  };
}

function checked(fileSystem: FileSystem): FileSystem {
  if (hasMethod(fileSystem, 'stat')) return fileSystem;
  throw new SshError('INVALID_ARGUMENT', 'sftpServer needs a file system: an object with at least the method stat.');
}
