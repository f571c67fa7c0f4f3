import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { LOOPBACK } from './loopback.ts';
import type { PeerServer } from './peer-server.ts';
import { peerFile } from './peers/locate.ts';
import { run, start, type RunOptions, type RunResult } from './processes.ts';
import { sshKeygen, type KeyFile } from './ssh-keygen.ts';
import { tempFile } from './temp-folder.ts';
import { temporaryAccount } from './temporary-account.ts';

export interface LshdOptions {
  /** An RSA key. */
  hostKey: KeyFile;
  /** RSA or DSA keys, as `type base64`. */
  authorizedKeys: readonly string[];
  /** Further flags for the server. */
  args?: readonly string[];
}

export interface LshLogin {
  port: number;
  /** The server's public key, as `type base64`. */
  hostKey: string;
  /** The path of an RSA key. */
  identity: string;
  /** Further flags for the client. */
  args?: readonly string[];
}

/** A real lshd on loopback, until cleanup. */
export async function startLshd({ hostKey, authorizedKeys, args = [] }: LshdOptions): Promise<PeerServer> {
  const { home, env, username } = seededAccount();
  const authorized = join(home, '.lsh/authorized_keys_sha1');
  mkdirSync(authorized, { mode: 0o700 });
  for (const line of authorizedKeys) {
    const canonical = await convertPublicKey(line);
    writeFileSync(join(authorized, createHash('sha1').update(canonical).digest('hex')), canonical, { mode: 0o600 });
  }
  const flags = [
    ...[`--interface=${LOOPBACK}`, `--host-key=${await convertKey(hostKey.path)}`, '--trace'],
    ...['--root-login', '--no-password', '--no-tcpwrappers', '--no-tcpip-forward', '--no-x11-forward', ...args],
  ];
  // lshd has no inetd mode, and does not take port 0 for any port. Another process may get a free port before it does.
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    const { stderr: log } = start(peerFile('lsh', 'lshd'), [`--port=${port}`, ...flags], { home, env });
    const [, bound] = await log.waitFor(/(register_read_fd: .* bound socket)|Address already in use/);
    if (bound !== undefined) return { host: LOOPBACK, port, username, hostKey, log };
    if (attempt === 5) throw new Error(`lshd found no port to listen on:\n${log.text}`);
  }
}

/** Runs a command with lsh. */
export async function runLsh(login: LshLogin, command: string, options: RunOptions = {}): Promise<RunResult> {
  const { home, env, username } = seededAccount();
  // lsh's known hosts are an SPKI access list, in which the labels of a host name run backwards.
  const host = LOOPBACK.split('.').reverse().join('.');
  const key = (await convertPublicKey(login.hostKey)).toString('base64');
  writeFileSync(join(home, '.lsh/host-acls'), `(acl (entry (subject {${key}}) (tag (ssh-hostkey "${host}"))))`);
  const flags = [
    ...['-p', String(login.port), '-l', username, '-i', await convertKey(login.identity), '--no-pty'],
    ...(login.args ?? []),
  ];
  return run(peerFile('lsh', 'lsh'), [...flags, LOOPBACK, command], {
    ...options,
    home,
    env: { ...env, ...options.env },
  });
}

/** lsh will not start without a seed file. Its own lsh-make-seed wants somebody at the keyboard. */
function seededAccount() {
  const { home, env, username } = temporaryAccount('lsh');
  mkdirSync(join(home, '.lsh'), { mode: 0o700 });
  const seed = join(home, '.lsh/yarrow-seed-file');
  writeFileSync(seed, randomBytes(32), { mode: 0o600 });
  return { home, username, env: { ...env, LSH_YARROW_SEED_FILE: seed, SEXP_CONV: peerFile('lsh', 'sexp-conv') } };
}

async function convertPublicKey(line: string): Promise<Buffer> {
  const key = await convert('lsh-decode-key', ['--base64'], line.split(' ')[1] ?? '');
  return convert('sexp-conv', ['--syntax=canonical'], key);
}

async function convertKey(path: string): Promise<string> {
  const pem = tempFile('key.pem', readFileSync(path));
  await sshKeygen(['-p', '-m', 'PEM', '-N', '', '-f', pem]);
  return tempFile('key', await convert('pkcs1-conv', [], readFileSync(pem)));
}

async function convert(program: string, args: readonly string[], stdin: string | Uint8Array): Promise<Buffer> {
  const { exitCode, stdoutBytes, stderr } = await run(peerFile('lsh', program), args, { stdin });
  if (exitCode !== 0) throw new Error(`${program} could not convert a key:\n${stderr}`);
  return stdoutBytes;
}

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, LOOPBACK), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
