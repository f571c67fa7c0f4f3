import { mkdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { serveSocket } from './inetd.ts';
import { listenOnLoopback, LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { run, runOrThrow, type RunOptions, type RunResult } from './processes.ts';
import { makeKeyFile } from './ssh-keygen.ts';
import type { Sshd, SshdOptions } from './sshd.ts';
import type { Login } from './ssh.ts';
import { tempFolder } from './temp-folder.ts';

export interface DropbearOptions extends Omit<SshdOptions, 'config'> {
  /** Further flags for the server. */
  args?: readonly string[];
}

/** A real Dropbear server on loopback, until cleanup. It has no log here: under inetd it writes only to syslog. */
export async function startDropbear({ hostKeys = [], authorizedKeys = [], args = [] }: DropbearOptions = {}): Promise<
  Omit<Sshd, 'log'>
> {
  const [hostKey = await makeKeyFile(), ...otherHostKeys] = hostKeys;
  const { home, env, username } = temporaryAccount();
  writeFileSync(join(home, '.ssh/authorized_keys'), `${authorizedKeys.join('\n')}\n`, { mode: 0o600 });
  const keys = await Promise.all([hostKey, ...otherHostKeys].map(({ path }) => convertKey(path)));
  const flags = ['-i', '-s', '-m', ...keys.flatMap((key) => ['-r', key]), ...args];
  const dropbear = peerFile('dropbear', 'dropbear');
  const port = await listenOnLoopback((socket) => serveSocket(socket, dropbear, flags, { home, env }));
  return { host: LOOPBACK, port, username, hostKey, home };
}

/** Runs a command with Dropbear's client, which sends a guessed key exchange packet (RFC 4253 §7). */
export async function runDbclient(login: Login, command: string, options: RunOptions = {}): Promise<RunResult> {
  const { home, env, username } = temporaryAccount();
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

/** Dropbear takes `~` from passwd and has no option for another place, so nss_wrapper shows it a passwd of ours. */
function temporaryAccount() {
  const { username, uid, gid } = userInfo();
  const home = tempFolder();
  mkdirSync(join(home, '.ssh'), { mode: 0o700 });
  const env = {
    LD_PRELOAD: peerFile('dropbear', 'libnss_wrapper.so'),
    NSS_WRAPPER_PASSWD: join(home, 'passwd'),
    NSS_WRAPPER_GROUP: join(home, 'group'),
  };
  writeFileSync(env.NSS_WRAPPER_PASSWD, `${username}:x:${uid}:${gid}::${home}:/bin/sh\n`);
  writeFileSync(env.NSS_WRAPPER_GROUP, `${username}:x:${gid}:\n`);
  return { home, env, username };
}

async function convertKey(path: string): Promise<string> {
  const converted = join(tempFolder(), 'key');
  await runOrThrow(peerFile('dropbear', 'dropbearconvert'), ['openssh', 'dropbear', path, converted]);
  return converted;
}
