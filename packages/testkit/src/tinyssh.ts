import { accessSync, constants, realpathSync, statSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { checkout } from './checkout.ts';
import { onCleanup } from './cleanup.ts';
import { serveSocket } from './inetd.ts';
import { listenOnLoopback, LOOPBACK } from './loopback.ts';
import { Output } from './output.ts';
import type { PeerServer } from './peer-server.ts';
import { peerFile } from './peers/locate.ts';
import { runOrThrow } from './processes.ts';
import { tempFolder } from './temp-folder.ts';
import { temporaryAccount } from './temporary-account.ts';

/** A real TinySSH server on loopback, until cleanup. It takes only Ed25519 keys, and makes its own host key. */
export async function startTinysshd({ authorizedKeys }: { authorizedKeys: readonly string[] }): Promise<PeerServer> {
  const { home, env, username } = temporaryAccount('tinyssh', tempFolder(guardedFolder()));
  writeFileSync(join(home, '.ssh/authorized_keys'), `${authorizedKeys.join('\n')}\n`, { mode: 0o600 });
  const keys = join(home, 'keys');
  await runOrThrow(peerFile('tinyssh', 'tinysshd-makekey'), [keys]);
  const publicLine = (await runOrThrow(peerFile('tinyssh', 'tinysshd-printkey'), [keys])).trim();

  const log = new Output();
  onCleanup(() => log.end());
  const tinysshd = peerFile('tinyssh', 'tinysshd');
  const port = await listenOnLoopback((socket) => serveSocket(socket, tinysshd, ['-v', keys], { home, env, log }));
  return { host: LOOPBACK, port, username, hostKey: { publicLine }, log };
}

/** TinySSH ignores an authorized_keys that has a folder like /tmp above it, in which others may write. */
function guardedFolder(): string {
  const candidates = [tmpdir(), join(checkout, '.cache'), '/run', homedir()];
  const found = candidates.find((folder) => isWritable(folder) && isGuarded(realpathSync(folder)));
  if (found === undefined) throw new Error(`TinySSH would trust no home in ${candidates.join(', ')}. Set TMPDIR.`);
  return found;
}

function isGuarded(folder: string): boolean {
  const { mode, uid } = statSync(folder);
  if ((mode & 0o022) !== 0 || (uid !== 0 && uid !== process.getuid?.())) return false;
  return dirname(folder) === folder || isGuarded(dirname(folder));
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
