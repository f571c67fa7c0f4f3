/** A client that is a program, started once for each connection. No shell reads its words. */
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { concatBytes, printable, SshError } from '@hawser/wire';
import type { CommandExit } from '../target.ts';
import type { Invitation, RunningClient } from './invitation.ts';

type Placeholder = 'host' | 'port' | 'user' | 'password' | 'identity' | 'known_hosts' | 'fingerprint';
const PLACEHOLDER = /\{(host|port|user|password|identity|known_hosts|fingerprint)\}/g;

const KEPT_OUTPUT = 2 ** 23;

export function mentions(command: readonly string[], name: Placeholder): boolean {
  return command.some((word) => word.includes(`{${name}}`));
}

export function startCommand(command: readonly string[], invitation: Invitation, port: number): RunningClient {
  const folder = mkdtempSync(join(tmpdir(), 'hawser-conform-'));
  const file = (name: string, text: string) => {
    writeFileSync(join(folder, name), text, { mode: 0o600 });
    return join(folder, name);
  };
  const { username, password, privateKey, trustHost } = invitation;
  const host = '127.0.0.1';
  const values: Record<Placeholder, () => string> = {
    host: () => host,
    port: () => String(port),
    user: () => username,
    password: () => password,
    identity: () => file('identity', privateKey),
    known_hosts: () =>
      file('known_hosts', trustHost.map((key) => `[${host}]:${port},[localhost]:${port} ${key.toString()}\n`).join('')),
    fingerprint: () => trustHost[0]?.fingerprint() ?? '',
  };
  let child: ReturnType<typeof launch>;
  try {
    child = launch(command.map((word) => word.replace(PLACEHOLDER, (_, name: Placeholder) => values[name]())));
  } catch (cause) {
    rmSync(folder, { recursive: true, force: true });
    throw cannotRun(command, cause);
  }

  // The group's id is ours only while it has a member, so it is swept as its leader exits and never later.
  let isSwept = false;
  const sweep = () => {
    if (isSwept) return;
    isSwept = true;
    running.delete(sweep);
    if (running.size === 0) process.off('exit', sweepAll);
    try {
      if (process.platform === 'win32') child.kill();
      else if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // No member is left.
    }
    rmSync(folder, { recursive: true, force: true });
  };
  if (running.add(sweep).size === 1) process.on('exit', sweepAll);

  const [stdout, stderr] = [keep(child.stdout), keep(child.stderr)];
  const exit = new Promise<CommandExit>((resolve, reject) => {
    child.once('exit', sweep).on('error', (cause) => {
      sweep();
      reject(cannotRun(command, cause));
    });
    child.once('close', (code) => resolve({ code, stdout: concatBytes(stdout), stderr: concatBytes(stderr) }));
  });
  return {
    exit,
    over: exit,
    async stop() {
      sweep();
      // A descendant that left the group may still hold the pipes open.
      for (const pipe of [child.stdout, child.stderr]) pipe.destroy();
      await exit.catch(() => undefined);
    },
  };
}

/** For a process that exits in the middle of a run. */
const running = /* @__PURE__ */ new Set<() => void>();

function sweepAll(): void {
  for (const sweep of running) sweep();
}

/** In a session of its own, it has no terminal to ask questions on. */
function launch([program = '', ...args]: readonly string[]) {
  return spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: process.platform !== 'win32' });
}

function keep(pipe: Readable): Uint8Array[] {
  const chunks: Uint8Array[] = [];
  let length = 0;
  pipe.on('data', (chunk: Uint8Array) => {
    if ((length += chunk.length) <= KEPT_OUTPUT) chunks.push(chunk);
  });
  return chunks;
}

function cannotRun([program = '']: readonly string[], cause: unknown): SshError {
  const { code = 'no reason' } = cause as NodeJS.ErrnoException;
  const problem = code === 'ENOENT' ? 'there is no such program. Give it and its arguments as separate words' : code;
  return new SshError('CONNECT_FAILED', `Could not run "${printable(program)}": ${problem}.`, { cause });
}
