import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serveSocket } from './inetd.ts';
import { listenOnLoopback, LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { run, runOrThrow, type RunOptions, type RunResult } from './processes.ts';
import { makeKeyFile } from './ssh-keygen.ts';
import type { Sshd, SshdOptions } from './sshd.ts';
import type { Login } from './ssh.ts';
import { tempFolder } from './temp-folder.ts';
import { temporaryAccount } from './temporary-account.ts';

export interface DropbearOptions extends Omit<SshdOptions, 'config' | 'peer' | 'account'> {
  /** Further flags for the server. */
  args?: readonly string[];
}

/** A real Dropbear server on loopback, until cleanup. It has no log here: under inetd it writes only to syslog. */
export async function startDropbear({ hostKeys = [], authorizedKeys = [], args = [] }: DropbearOptions = {}): Promise<
  Omit<Sshd, 'log'>
> {
  const [hostKey = await makeKeyFile(), ...otherHostKeys] = hostKeys;
  const { home, env, username } = temporaryAccount('dropbear');
  writeFileSync(join(home, '.ssh/authorized_keys'), `${authorizedKeys.join('\n')}\n`, { mode: 0o600 });
  const keys = await Promise.all([hostKey, ...otherHostKeys].map(({ path }) => convertKey(path)));
  const flags = ['-i', '-s', '-m', ...keys.flatMap((key) => ['-r', key]), ...args];
  const dropbear = peerFile('dropbear', 'dropbear');
  const port = await listenOnLoopback((socket) => serveSocket(socket, dropbear, flags, { home, env }));
  return { host: LOOPBACK, port, username, hostKey, home };
}

/** Runs a command with Dropbear's client, which sends a guessed key exchange packet (RFC 4253 §7). */
export async function runDbclient(login: Login, command: string, options: RunOptions = {}): Promise<RunResult> {
  const { home, env, username } = temporaryAccount('dropbear');
  const { port, hostKey, identity, password, args = [] } = login;
  // Dropbear takes a key with a comment after it for a different key.
  const knownHosts = hostKey === undefined ? '' : `${LOOPBACK} ${hostKey.split(' ', 2).join(' ')}\n`;
  writeFileSync(join(home, '.ssh/known_hosts'), knownHosts);
  const flags = [
    ...['-p', String(port), '-l', login.username ?? username],
    ...(hostKey === undefined ? ['-y'] : []),
    ...(identity === undefined ? [] : ['-i', await convertKey(identity)]),
    ...args,
  ];
  return run(peerFile('dropbear', 'dbclient'), [...flags, LOOPBACK, command], {
    ...options,
    home,
    env: { ...env, DROPBEAR_PASSWORD: password, ...options.env },
  });
}

async function convertKey(path: string): Promise<string> {
  const converted = join(tempFolder(), 'key');
  await runOrThrow(peerFile('dropbear', 'dropbearconvert'), ['openssh', 'dropbear', path, converted]);
  return converted;
}
