import { getSystemErrorMap } from 'node:util';
import { printable, SshError, type SshErrorCode } from '@hawser/wire';

/** Such as: Cannot write the key log a/b: no such file or directory. */
export function fileError(code: SshErrorCode, action: string, path: string, cause: unknown): SshError {
  const { errno = 0, syscall, message } = cause as NodeJS.ErrnoException;
  const reason = (syscall && getSystemErrorMap().get(errno)?.[1]) ?? message;
  return new SshError(code, `Cannot ${action} ${printable(path)}: ${printable(reason)}.`, { cause });
}
