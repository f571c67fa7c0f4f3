/** The SFTP server of `serve` and `call-home`. */
import { realpathSync } from 'node:fs';
import { isAbsolute, parse, relative, resolve, sep } from 'node:path';
import { folderFileSystem, sftpServer } from '@hawser/sftp';
import type { Session, SessionHandler, SshError } from '@hawser/ssh';
import { log } from '../log.ts';

type Handler = SessionHandler<Session<string>>;
type OnError = (error: SshError) => void;

/** Whoever has a shell can reach every file anyway. */
export function serveEverything(home: string, onError: OnError): Handler {
  const { root } = parse(resolve(home));
  return sftpServer(folderFileSystem(root, { home: relative(root, home).replaceAll(sep, '/') }), { onError });
}

interface FolderSettings {
  readonly readOnly: boolean;
  /** Each connection has a process of its own, and these cannot take turns. */
  readonly hasRivals: boolean;
  /** Files that decide who may log in, and who we are. */
  readonly keyFiles: readonly string[];
}

export function serveFolder(
  folder: string,
  { readOnly, hasRivals, keyFiles }: FolderSettings,
  onError: OnError,
): Handler {
  const files = folderFileSystem(folder, { readOnly });
  // One connection could swap in a link of its own making while another has checked a path and not yet used it.
  if (hasRivals) delete files.symlink;
  for (const path of keyFiles.filter((each) => isWithin(folder, each))) {
    log(`Warning: clients can ${readOnly ? 'read' : 'read and replace'} ${path}. Move it out of ${folder}.`);
  }
  return sftpServer(files, { onError });
}

function isWithin(folder: string, path: string): boolean {
  try {
    const way = relative(realpathSync(folder), realpathSync(path));
    return !isAbsolute(way) && way.split(sep)[0] !== '..';
  } catch {
    return false;
  }
}
