import type { Client, Command } from '@hawser/ssh';
import { startLink, type SftpOptions } from '../client/start.ts';
import { nodeSftpOn, type Sftp } from './node-sftp.ts';

export * from '../exports.ts';
export { folderFileSystem, type FolderFileSystemOptions } from './folder/folder-file-system.ts';
export { scpDownload, scpRelay, scpUpload, type ScpOptions } from './scp/index.ts';
export type { CopyOptions, Progress, TransferOptions, TransferResult } from './transfer/options.ts';
export type { Sftp };

/** Starts SFTP on a client, or on a command that runs a server, such as `sudo /usr/lib/openssh/sftp-server`. */
export async function openSftp(on: Client | Command, options: SftpOptions = {}): Promise<Sftp> {
  return nodeSftpOn(await startLink(on, options));
}
