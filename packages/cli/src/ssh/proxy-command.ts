/** ProxyCommand: a program whose standard input and output lead to the server. */
import { spawn } from 'node:child_process';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { printable, SshError } from '@hawser/wire';
import { systemReason } from '../failure.ts';

/** A program's exit is reported a little after the end of its output. */
const EXIT_LAG_MS = 250;

export interface ProxyProcess {
  readonly pid: number | undefined;
  readonly stdin: Writable;
  readonly stdout: Readable;
  /** Resolves when it has ended. If it failed, that is with the words that complete "The ProxyCommand …". */
  readonly ended: Promise<string | undefined>;
}

/** With `exec`, no shell stands between our signal and the program. It shares our terminal, so that it can prompt. */
export function spawnProxy(command: string): ProxyProcess {
  const stdio: ['pipe', 'pipe', 'inherit'] = ['pipe', 'pipe', 'inherit'];
  const shell = process.env.SHELL || '/bin/sh';
  const child =
    process.platform === 'win32'
      ? spawn(command, { stdio, shell: true })
      : spawn(shell, ['-c', `exec ${command}`], { stdio });
  const ended = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be run by the shell ${shell}: ${systemReason(error)}`));
    child.on('exit', (code, signal) => {
      if (signal) resolve(`was killed by ${signal}`);
      else resolve(code === 0 ? undefined : `ended with status ${String(code)}`);
    });
  });
  return { pid: child.pid, stdin: child.stdin, stdout: child.stdout, ended };
}

/** A stream for `connect`, which ends with the program's failure in place of a broken pipe. */
export function proxyLink({ pid, stdin, stdout, ended }: ProxyProcess) {
  const [readable, writable] = [new PassThrough(), new PassThrough()];
  readable.on('error', () => undefined);
  writable.pipe(stdin).on('error', () => writable.resume());
  stdout.on('error', () => undefined).pipe(readable, { end: false });
  stdout.on('close', () => {
    void Promise.race([ended, pause(EXIT_LAG_MS, undefined, { ref: false })]).then((failure) => {
      if (failure === undefined) return void readable.end();
      const message = printable(`The ProxyCommand ${failure}. Check that it can reach the host.`);
      readable.destroy(new SshError('CONNECTION_LOST', message));
    });
  });

  // Once it has ended, its id may be another's.
  let running = pid;
  void ended.then(() => (running = undefined));
  function close(): void {
    process.off('exit', close);
    try {
      if (running !== undefined) process.kill(running, 'SIGHUP');
    } catch {
      // It has only just ended.
    }
    running = undefined;
    stdin.destroy();
    stdout.destroy();
  }
  process.on('exit', close);
  return { stream: { readable, writable }, close };
}
