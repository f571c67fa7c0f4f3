import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, cpSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheFolder, peerFile } from './peers/locate.ts';
import { runOrThrow } from './processes.ts';
import { tempFolder } from './temp-folder.ts';

const NOBODY = { uid: 65534, gid: 65534 };

/**
 * What `tshark -r CAPTURE ARGS` prints. It runs in a folder of its own, which has a copy of each file or folder in
 * `files` under the name given, for the arguments to use. Wireshark runs no user's Lua as root, so root starts it as nobody.
 */
export async function tshark(
  capture: string,
  args: readonly string[],
  files: Readonly<Record<string, string>> = {},
): Promise<string> {
  const home = tempFolder();
  for (const [name, path] of Object.entries({ ...files, capture })) cpSync(path, join(home, name), { recursive: true });
  const all = ['-n', '-r', 'capture', ...args];
  if (process.getuid?.() !== 0) return runOrThrow(peerFile('tshark', 'tshark'), all, { home });
  execFileSync('chown', ['-R', `${NOBODY.uid}:${NOBODY.gid}`, home]);
  return runOrThrow(programForNobody(), all, { home, account: NOBODY });
}

/** The checkout may lie in a folder that is root's alone. */
function programForNobody(): string {
  const program = peerFile('tshark', 'tshark');
  if (isOpenToAll(program)) return program;
  const copy = tempFolder();
  const paths = [`${cacheFolder('tshark')}/.`, copy];
  if (spawnSync('cp', ['-al', ...paths]).status !== 0) execFileSync('cp', ['-a', ...paths]);
  chmodSync(copy, 0o755);
  return join(copy, 'bin', 'tshark');
}

function isOpenToAll(path: string): boolean {
  return (statSync(path).mode & 0o001) !== 0 && (dirname(path) === path || isOpenToAll(dirname(path)));
}
