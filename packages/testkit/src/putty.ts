import { userInfo } from 'node:os';
import { join } from 'node:path';
import { LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { run, runOrThrow, type RunOptions, type RunResult } from './processes.ts';
import type { Login } from './ssh.ts';
import { tempFolder } from './temp-folder.ts';

/** Runs a command with PuTTY's plink, which cannot be told to accept any host key. */
export async function runPlink(
  { port, username = userInfo().username, hostKey, identity, password, args = [] }: Login & { hostKey: string },
  command: string,
  options: RunOptions = {},
): Promise<RunResult> {
  const home = tempFolder();
  // Without these, PuTTY also looks in the home that passwd names.
  const env = { PUTTYDIR: home, PUTTYRANDOMSEED: join(home, 'randomseed'), ...options.env };
  const ppk = join(home, 'key.ppk');
  if (identity !== undefined) await runOrThrow(peerFile('putty', 'puttygen'), [identity, '-o', ppk], { home, env });
  const flags = [
    ...['-ssh', '-batch', '-noagent', '-noshare', '-P', String(port), '-l', username, '-hostkey', hostKey],
    ...(identity === undefined ? [] : ['-i', ppk]),
    ...(password === undefined ? [] : ['-pw', password]),
    ...args,
  ];
  return run(peerFile('putty', 'plink'), [...flags, LOOPBACK, command], { ...options, home, env });
}
