import type { Socket } from 'node:net';
import { userInfo } from 'node:os';
import { listenOnLoopback, LOOPBACK } from './loopback.ts';
import { peerFile } from './peers/locate.ts';
import { start, type RunningProcess, type RunOptions, type RunResult } from './processes.ts';
import { tempFile } from './temp-folder.ts';

/** A server on loopback, and how a real client logs in to it. */
export interface Login {
  port: number;
  /** The user who runs the tests by default. */
  username?: string;
  /** The server's public key, as `type base64`. Without it, any key is accepted. */
  hostKey?: string;
  /** The path of a private key. */
  identity?: string;
  password?: string;
  /** Further flags for the client. */
  args?: readonly string[];
}

export interface SshLogin extends Login {
  /** `-o` options, which override the defaults: `{ Ciphers: 'aes128-ctr' }`. */
  options?: Record<string, string>;
  /** Which OpenSSH: the machine's by default. */
  peer?: 'ssh' | 'openssh10';
}

/**
 * The arguments of the real `ssh`, up to and including the host. OpenSSH finds `~` in passwd and ignores HOME, so
 * every file that it would read there is replaced here.
 */
export function sshArguments({ port, username, hostKey, identity, password, args = [], options }: SshLogin): string[] {
  const knownHosts = tempFile('known_hosts', hostKey === undefined ? '' : `server ${hostKey}\n`);
  const defaults = {
    UserKnownHostsFile: `"${knownHosts}"`,
    GlobalKnownHostsFile: '/dev/null',
    HostKeyAlias: 'server',
    StrictHostKeyChecking: hostKey === undefined ? 'no' : 'yes',
    IdentityFile: identity === undefined ? 'none' : `"${identity}"`,
    IdentitiesOnly: 'yes',
    IdentityAgent: 'none',
    BatchMode: password === undefined ? 'yes' : 'no',
    NumberOfPasswordPrompts: '1',
  };
  // The first value of an option wins.
  const settings = [...Object.entries(options ?? {}), ...Object.entries(defaults)];
  return [
    ...['-F', '/dev/null', '-p', String(port), '-l', username ?? userInfo().username, ...args],
    ...settings.flatMap(([name, value]) => ['-o', `${name}=${value}`]),
    LOOPBACK,
  ];
}

/** Starts the real `ssh`. With no command it asks for a shell, unless `args` has `-N`. */
export function startSsh(login: SshLogin, command?: string, options: RunOptions = {}): RunningProcess {
  const askpass = login.password !== undefined && {
    SSH_ASKPASS: tempFile('askpass', '#!/bin/sh\nprintf "%s\\n" "$PASSWORD"\n', 0o700),
    SSH_ASKPASS_REQUIRE: 'force',
    PASSWORD: login.password,
  };
  const args = [...sshArguments(login), ...(command === undefined ? [] : [command])];
  return start(peerFile(login.peer ?? 'ssh', 'ssh'), args, { ...options, env: { ...askpass, ...options.env } });
}

/** Runs a command with the real `ssh`. */
export function runSsh(login: SshLogin, command: string, options: RunOptions = {}): Promise<RunResult> {
  return startSsh(login, command, { ...options, stdin: options.stdin ?? '' }).exit;
}

/** The real `ssh` as a call-home manager: it runs a command on the first device that dials `port`. */
export async function sshManager(
  login: Omit<SshLogin, 'port'>,
  command: string,
  options?: RunOptions,
): Promise<{ port: number; result: Promise<RunResult> }> {
  let onDevice: (device: Socket) => void;
  const result = new Promise<Socket>((resolve) => (onDevice = resolve)).then(async (device) => {
    // ssh can only dial, so it gets a port of its own that leads to the device.
    const port = await listenOnLoopback((client) => {
      client.on('error', () => device.destroy()).pipe(device);
      device.on('error', () => client.destroy()).pipe(client);
    });
    return runSsh({ ...login, port }, command, options);
  });
  return { port: await listenOnLoopback((device) => onDevice(device)), result };
}
