import type { Client, Command } from '@hawser/ssh';
import { sftpOn } from './client/operations.ts';
import type { Sftp } from './client/sftp.ts';
import { startLink, type SftpOptions } from './client/start.ts';

export * from './exports.ts';
export type { Sftp };

/** Starts SFTP on a client, or on a command that runs a server, such as `sudo /usr/lib/openssh/sftp-server`. */
export async function openSftp(on: Client | Command, options: SftpOptions = {}): Promise<Sftp> {
  return sftpOn(await startLink(on, options));
}
