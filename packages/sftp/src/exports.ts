/** What both entry points export. */
export type { ReadFileOptions, ReadOptions, WriteOptions } from './client/contents.ts';
export type { FileHandle } from './client/file-handle.ts';
export type { FileSystemStats } from './client/sftp.ts';
export type { SftpOptions } from './client/start.ts';
export type { FolderEntry, Stats } from './client/stats.ts';
export type { FileAttributes } from './core/attributes.ts';
export { SftpClientMachine, type SftpClientEvent } from './core/client-machine.ts';
export type { SftpStatus } from './core/messages.ts';
export { SftpServerMachine, type SftpServerEvent } from './core/server-machine.ts';
export type { FileSystem, ListedFile, OpenMode } from './server/file-system.ts';
export {
  memoryFileSystem,
  type MemoryFileSystem,
  type MemoryFileSystemOptions,
} from './server/memory/memory-file-system.ts';
export { sftpServer, type SftpServerOptions } from './server/sftp-server.ts';
export { SftpError } from './sftp-error.ts';
