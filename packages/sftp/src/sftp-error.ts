import { printable, SshError } from '@hawser/wire';
import type { SftpStatus } from './core/messages.ts';

/**
 * A request that failed, as a client gets it and as a server's file system may throw it. Its code is SFTP_ERROR, and
 * the session goes on.
 */
export class SftpError extends SshError {
  readonly status: SftpStatus;
  /** The remote path that the request was about. Untrusted text, if it came from a listing. */
  readonly path: string | undefined;

  constructor(status: SftpStatus, message: string, options: { readonly path?: string | undefined } = {}) {
    super('SFTP_ERROR', printable(message, { maxLength: 2000 }));
    this.status = status;
    this.path = options.path;
  }
}

export function hasStatus(error: unknown, status: SftpStatus): boolean {
  return error instanceof SftpError && error.status === status;
}

/** For a `catch`: undefined in place of an error with this status. */
export function except(status: SftpStatus): (error: unknown) => undefined {
  return (error) => {
    if (!hasStatus(error, status)) throw error;
  };
}

/** For a `catch`: undefined in place of any refusal by the server. */
export function exceptRefusal(error: unknown): undefined {
  if (!(error instanceof SftpError)) throw error;
}
