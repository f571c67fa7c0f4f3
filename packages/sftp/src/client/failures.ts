/** Puts a STATUS into words. Version 3 has one status for most faults, and OpenSSH's only text for it is "Failure". */
import { printable } from '@hawser/wire';
import type { OperationName, SftpStatus } from '../core/messages.ts';
import { SftpError } from '../sftp-error.ts';

/** What a request is about. */
export interface Subject {
  readonly path: string;
  readonly to?: string;
}

const FULL = 'The disk may be full';

/** What could not be done, and the usual cause of a bare FAILURE. */
const WORDS: Readonly<Record<OperationName, readonly [action: string, guess?: string]>> = {
  open: ['open', 'It may be a folder or exist already, or the disk may be full'],
  close: ['close', FULL],
  read: ['read', 'It may be a folder'],
  write: ['write', FULL],
  lstat: ['look up'],
  fstat: ['look up'],
  stat: ['look up'],
  setstat: ['set the attributes of'],
  fsetstat: ['set the attributes of'],
  lsetstat: ['set the attributes of'],
  opendir: ['list'],
  readdir: ['list'],
  remove: ['remove', 'It may be a folder'],
  mkdir: ['make the folder', 'It may exist already'],
  rmdir: ['remove the folder', 'It may not be empty'],
  realpath: ['resolve'],
  expandPath: ['resolve'],
  rename: ['rename', 'The new name may be taken, or on another file system'],
  posixRename: ['rename', 'The new name may be that of a folder, or on another file system'],
  readlink: ['read the link'],
  symlink: ['link', 'The name may be taken'],
  hardlink: ['link', 'The name may be taken, or on another file system'],
  statvfs: ['ask about the file system of'],
  fstatvfs: ['ask about the file system of'],
  fsync: ['sync', FULL],
  limits: ['ask for the limits of'],
  copyData: ['copy', FULL],
};

export function failureOf(
  operation: OperationName,
  { path, to }: Subject,
  status: SftpStatus,
  said: string,
  ownRemark?: string,
): SftpError {
  const [action, guess] = WORDS[operation];
  const reason = printable(said.trim().replace(/\.$/, '')) || status.toLowerCase().replaceAll('_', ' ');
  const remark = ownRemark ?? (/^failure$/i.test(reason) ? guess : undefined);
  const what = `"${printable(path)}"${to === undefined ? '' : ` to "${printable(to)}"`}`;
  return new SftpError(status, `The server cannot ${action} ${what}: ${reason}.${remark ? ` ${remark}.` : ''}`, {
    path,
  });
}
