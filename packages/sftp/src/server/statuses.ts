/** Turns what a file system throws into a STATUS (§7). Node's messages name local paths, so the words are our own. */
import type { SftpStatus } from '../core/messages.ts';
import { SftpError } from '../sftp-error.ts';

type Refusal = readonly [status: SftpStatus, message: string];

const BY_CODE = {
  ENOENT: ['NO_SUCH_FILE', 'No such file'],
  ENOTDIR: ['NO_SUCH_FILE', 'Not a directory'],
  ELOOP: ['NO_SUCH_FILE', 'Too many levels of symbolic links'],
  EACCES: ['PERMISSION_DENIED', 'Permission denied'],
  EPERM: ['PERMISSION_DENIED', 'Operation not permitted'],
  EROFS: ['PERMISSION_DENIED', 'Read-only file system'],
  ENOSYS: ['OP_UNSUPPORTED', 'Operation unsupported'],
  ENOTSUP: ['OP_UNSUPPORTED', 'Operation unsupported'],
  EEXIST: ['FAILURE', 'File exists'],
  EISDIR: ['FAILURE', 'Is a directory'],
  ENOTEMPTY: ['FAILURE', 'Directory not empty'],
  ENOSPC: ['FAILURE', 'No space left on device'],
  EDQUOT: ['FAILURE', 'Disk quota exceeded'],
  EFBIG: ['FAILURE', 'File too large'],
  ENAMETOOLONG: ['FAILURE', 'File name too long'],
  EXDEV: ['FAILURE', 'Invalid cross-device link'],
  EMLINK: ['FAILURE', 'Too many links'],
  EMFILE: ['FAILURE', 'Too many open files'],
  ENFILE: ['FAILURE', 'Too many open files'],
  EBADF: ['FAILURE', 'Invalid handle'],
  EBUSY: ['FAILURE', 'Device or resource busy'],
  ETXTBSY: ['FAILURE', 'Text file busy'],
  EINVAL: ['FAILURE', 'Invalid argument'],
} as const satisfies Record<string, Refusal>;

type Code = keyof typeof BY_CODE;

const BY_STATUS: Partial<Record<SftpStatus, Refusal>> = {
  EOF: ['EOF', 'End of file'],
  NO_SUCH_FILE: BY_CODE.ENOENT,
  PERMISSION_DENIED: BY_CODE.EACCES,
  BAD_MESSAGE: ['BAD_MESSAGE', 'Bad message'],
  OP_UNSUPPORTED: BY_CODE.ENOTSUP,
};

export const FAILURE: Refusal = ['FAILURE', 'Failure'];

/** The error that stands for one of POSIX's. */
export function refusal(code: Code): SftpError {
  const [status, message] = BY_CODE[code];
  return new SftpError(status, message);
}

/** Undefined for a fault that the client cannot have caused, which the server's owner should hear of. */
export function statusOf(thrown: unknown): Refusal | undefined {
  if (thrown instanceof SftpError) {
    // §7 forbids a server the two statuses about connections.
    const [status, plain] = BY_STATUS[thrown.status] ?? FAILURE;
    // One with a path comes from our own client, behind a proxy, and tells where things are on the other server.
    return [status, thrown.path === undefined ? thrown.message : plain];
  }
  const { code } = Object(thrown) as { code?: unknown };
  return typeof code === 'string' && Object.hasOwn(BY_CODE, code) ? BY_CODE[code as Code] : undefined;
}
