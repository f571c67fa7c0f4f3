import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { onCleanup } from './cleanup.ts';
import { serveSocket } from './inetd.ts';
import { dialLoopback, listenOnLoopback, LOOPBACK } from './loopback.ts';
import { Output } from './output.ts';
import { cacheFolder, peerFile } from './peers/locate.ts';
import type { ProcessGroup } from './process-group.ts';
import { runOrThrow } from './processes.ts';
import { makeKeyFile, type KeyFile } from './ssh-keygen.ts';
import { tempFolder } from './temp-folder.ts';
import { temporaryAccount, type Alias } from './temporary-account.ts';

export interface SshdOptions {
  /** One new Ed25519 key by default. */
  hostKeys?: readonly KeyFile[];
  /** Lines of authorized_keys. */
  authorizedKeys?: readonly string[];
  /** Lines of sshd_config, which override the defaults. The log level is VERBOSE unless one of them sets it. */
  config?: readonly string[];
  /** Which OpenSSH: the machine's by default. */
  peer?: 'sshd' | 'openssh10';
  /** The one account that it sees, in place of the machine's. It borrows the nss_wrapper of the peer `dropbear`. */
  account?: Alias;
}

interface SshdSetup {
  /** The user who runs the tests, and so the one who can log in. */
  username: string;
  /** The first host key. */
  hostKey: KeyFile;
  /** HOME for the commands that it runs. Their working folder is the user's real home, so give absolute paths. */
  home: string;
  /** The log of all its connections. */
  log: Output;
}

export interface Sshd extends SshdSetup {
  host: string;
  port: number;
}

export interface SshdDevice extends SshdSetup {
  /** Dials a loopback port and runs `sshd -i` on the connection. */
  dial: (port: number) => Promise<Pick<ProcessGroup, 'closed' | 'stop'>>;
}

/** A real sshd on loopback, until cleanup. */
export async function startSshd(options: SshdOptions = {}): Promise<Sshd> {
  const { setup, serve } = await configure(options);
  return { ...setup, host: LOOPBACK, port: await listenOnLoopback(serve) };
}

/** A real sshd that calls home. It dials when told to, so that the manager can be given its host key first. */
export async function sshdDevice(options: SshdOptions = {}): Promise<SshdDevice> {
  const { setup, serve } = await configure(options);
  return { ...setup, dial: async (port) => serve(await dialLoopback(port)) };
}

async function configure({ hostKeys = [], authorizedKeys = [], config = [], peer = 'sshd', account }: SshdOptions) {
  const [hostKey = await makeKeyFile(), ...otherHostKeys] = hostKeys;
  const home = tempFolder();
  const configFile = join(home, 'sshd_config');
  const authorizedKeysFile = join(home, 'authorized_keys');
  const moduli = join(cacheFolder(peer), 'root/etc/ssh/moduli');
  const defaults = [
    ...[hostKey, ...otherHostKeys].map(({ path }) => `HostKey "${path}"`),
    `AuthorizedKeysFile "${authorizedKeysFile}"`,
    `SetEnv "HOME=${home}"`,
    // Without its file of groups, sshd answers a group exchange with one of the fixed ones.
    ...(existsSync(moduli) ? [`ModuliFile "${moduli}"`] : []),
    'PermitUserRC no',
    'PermitRootLogin prohibit-password',
    'PasswordAuthentication no',
    'KbdInteractiveAuthentication no',
    'StrictModes no',
    'UsePAM no',
    'PrintMotd no',
    'PidFile none',
    'LogLevel VERBOSE',
  ];
  // The first value of a keyword wins, and a Match block runs to the end of the file.
  const firstMatch = config.findIndex((line) => /^\s*Match\s/i.test(line));
  const lines = config.toSpliced(firstMatch < 0 ? config.length : firstMatch, 0, ...defaults);
  writeFileSync(configFile, `${lines.join('\n')}\n`);
  writeFileSync(authorizedKeysFile, `${authorizedKeys.join('\n')}\n`);

  // As root, sshd confines its unprivileged half to this folder, which only its service would create.
  if (process.platform === 'linux' && process.getuid?.() === 0)
    mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const sshd = peerFile(peer, 'sshd');
  await runOrThrow(sshd, ['-t', '-f', configFile], { home });

  const env = account && temporaryAccount('dropbear', home, account).env;
  // Its unprivileged half needs an account too.
  if (env) appendFileSync(env.NSS_WRAPPER_PASSWD, 'sshd:*:65534:65534::/nonexistent:/bin/false\n');

  const log = new Output();
  onCleanup(() => log.end());
  return {
    setup: { username: account?.username ?? userInfo().username, hostKey, home, log },
    serve: (socket: Socket) => serveSocket(socket, sshd, ['-i', '-e', '-f', configFile], { home, log, env }),
  };
}
