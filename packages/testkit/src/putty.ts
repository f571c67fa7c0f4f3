import { userInfo } from 'node:os';
import { join } from 'node:path';
import { LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { run, runOrThrow, type RunOptions, type RunResult } from './processes.ts';
import type { Login } from './ssh.ts';
import { tempFile, tempFolder } from './temp-folder.ts';

/** PuTTY cannot be told to accept any host key. */
type PuttyLogin = Login & { hostKey: string };

/** Runs a command with PuTTY's plink. */
export function runPlink(login: PuttyLogin, command: string, options: RunOptions = {}): Promise<RunResult> {
  return runPutty('plink', login, ['-ssh', LOOPBACK, command], options);
}

/** Runs a batch of commands with PuTTY's psftp. It stops at the first that fails. */
export function runPsftp(login: PuttyLogin, commands: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  return runPutty('psftp', login, ['-b', tempFile('batch', `${commands.join('\n')}\n`), LOOPBACK], options);
}

async function runPutty(
  program: 'plink' | 'psftp',
  { port, username = userInfo().username, hostKey, identity, password, args = [] }: PuttyLogin,
  lastArgs: readonly string[],
  options: RunOptions,
): Promise<RunResult> {
  const home = tempFolder();
  // Without these, PuTTY also looks in the home that passwd names.
  const env = { PUTTYDIR: home, PUTTYRANDOMSEED: join(home, 'randomseed'), ...options.env };
  const ppk = join(home, 'key.ppk');
  if (identity !== undefined) await runOrThrow(peerFile('putty', 'puttygen'), [identity, '-o', ppk], { home, env });
  const flags = [
    ...['-batch', '-noagent', '-noshare', '-P', String(port), '-l', username, '-hostkey', hostKey],
    ...(identity === undefined ? [] : ['-i', ppk]),
    ...(password === undefined ? [] : ['-pw', password]),
    ...args,
  ];
  return run(peerFile('putty', program), [...flags, ...lastArgs], { ...options, home, env });
}
