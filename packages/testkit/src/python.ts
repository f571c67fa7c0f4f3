import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { checkout } from './checkout.ts';
import { LOOPBACK } from './loopback.ts';
import type { PeerServer } from './peer-server.ts';
import { cacheFolder, libraryFolders, moduleFolder } from './peers/locate.ts';
import type { PeerName } from './peers/table.ts';
import { start, type RunningProcess, type RunOptions, type RunResult } from './processes.ts';
import { makeKeyFile, type KeyFile } from './ssh-keygen.ts';

const SCRIPTS = { paramiko: 'paramiko_peer.py', asyncssh: 'asyncssh_peer.py', 'asyncssh-mlkem': 'asyncssh_peer.py' };

export type PythonPeer = keyof typeof SCRIPTS;

interface PythonOptions {
  /** Keyword arguments for asyncssh's `connect` or `listen`, or for Paramiko's `Transport`. */
  options?: Record<string, unknown>;
}

export interface PythonServerOptions extends PythonOptions {
  /** A new Ed25519 key by default, which is the only type that the Paramiko script reads. */
  hostKey?: KeyFile;
  authorizedKeys: readonly string[];
  /** Also taken through keyboard-interactive. With it, the server has just one user; without, any name will do. */
  password?: string;
  /** A file like OpenSSH's. Paramiko offers group exchange, but has no groups without one. */
  moduli?: string;
}

export interface PythonLogin extends PythonOptions {
  port: number;
  username?: string;
  /** The server's public key, as `type base64`. */
  hostKey: string;
  /** The path of a private key. */
  identity: string;
}

/** A server made with a Python library, on loopback until cleanup. It gives commands to /bin/sh. */
export async function startPythonServer(peer: PythonPeer, given: PythonServerOptions): Promise<PeerServer> {
  const { hostKey = await makeKeyFile(), authorizedKeys, password = null, moduli = null, options = {} } = given;
  const { username } = userInfo();
  const job = { hostKey: hostKey.path, authorizedKeys, username, password, moduli, options };
  const server = startScript(peer, 'server', job);
  const [port] = await server.stdout.waitFor(/^\d+\n/).catch((cause: unknown) => {
    throw new Error(`The ${peer} server did not start:\n${server.stderr.text}`, { cause });
  });
  return { host: LOOPBACK, port: Number(port), username, hostKey, log: server.stderr };
}

/** Runs a command with a client made with a Python library. */
export function runPythonClient(
  peer: PythonPeer,
  login: PythonLogin,
  command: string,
  options: RunOptions = {},
): Promise<RunResult> {
  const job = { ...login, username: login.username ?? userInfo().username, command };
  return startScript(peer, 'client', job, { ...options, stdin: options.stdin ?? '' }).exit;
}

function startScript(peer: PythonPeer, role: string, job: object, options: RunOptions = {}): RunningProcess {
  const script = join(checkout, 'packages/testkit/src/python', SCRIPTS[peer]);
  return startPython(peer, [script, role, JSON.stringify({ host: LOOPBACK, options: {}, ...job })], options);
}

/** Runs a script of the test's own, where it can import the peer's library. */
export function startPython(peer: PeerName, args: readonly string[], options: RunOptions = {}): RunningProcess {
  const root = join(cacheFolder(peer), 'root');
  // The first python3 on PATH may be another than Debian's, for which the packages were built.
  const python = existsSync(join(root, 'usr/bin/python3')) ? join(root, 'usr/bin/python3') : '/usr/bin/python3';
  const env = {
    PYTHONPATH: [moduleFolder(root), moduleFolder('/')].join(delimiter),
    PYTHONPYCACHEPREFIX: join(checkout, '.cache/python'),
    PYTHONWARNINGS: 'ignore',
    LD_LIBRARY_PATH: libraryFolders(root).join(delimiter),
    ...options.env,
  };
  return start(python, args, { ...options, env });
}
