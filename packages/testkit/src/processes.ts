import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { Readable, type Writable } from 'node:stream';
import { Output } from './output.ts';
import { spawnGroup, type Surroundings } from './process-group.ts';

export interface RunOptions extends Surroundings {
  /** Written to the child's standard input, which is then closed. */
  stdin?: string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** Receives standard output in place of the result, for output that is too large to keep. */
  onStdout?: (chunk: Uint8Array) => void;
}

export interface RunResult {
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
  stdoutBytes: Buffer;
}

export interface RunningProcess {
  /** Stays open unless the `stdin` option was given. */
  stdin: Writable;
  stdout: Output;
  stderr: Output;
  exit: Promise<RunResult>;
  /** Sends a signal to the process alone. */
  kill: (signal: NodeJS.Signals) => void;
  /** Kills the process and its group. Cleanup does this too. */
  stop: () => Promise<void>;
}

/** Starts a program with a temporary HOME and no agent. */
export function start(command: string, args: readonly string[], options: RunOptions = {}): RunningProcess {
  const group = spawnGroup(command, args, 'pipe', options);
  const child = group.child as ChildProcessWithoutNullStreams;
  const stdout = new Output();
  const stderr = new Output();
  child.stdout.on('data', options.onStdout ?? ((chunk: Buffer) => stdout.append(chunk)));
  child.stderr.on('data', (chunk: Buffer) => stderr.append(chunk));
  // A child may exit without reading its input; its exit code tells whether that was a failure.
  child.stdin.on('error', () => undefined);

  const exit = new Promise<RunResult>((resolve, reject) => {
    const { stdin } = options;
    if (typeof stdin === 'string' || stdin instanceof Uint8Array) child.stdin.end(stdin);
    else if (stdin) Readable.from(stdin, { objectMode: false }).on('error', reject).pipe(child.stdin);

    group.closed
      .finally(() => {
        stdout.end();
        stderr.end();
      })
      .then(() => {
        const { exitCode, signalCode: signal } = child;
        resolve({ exitCode, signal, stdout: stdout.text, stderr: stderr.text, stdoutBytes: stdout.bytes });
      }, reject);
  });
  return { stdin: child.stdin, stdout, stderr, exit, kill: (signal) => child.kill(signal), stop: group.stop };
}

/** Runs a program to its end, whatever its exit code. */
export function run(command: string, args: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  return start(command, args, { ...options, stdin: options.stdin ?? '' }).exit;
}

/** Runs a program that must succeed, and returns its standard output. */
export async function runOrThrow(command: string, args: readonly string[], options?: RunOptions): Promise<string> {
  const { exitCode, signal, stdout, stderr } = await run(command, args, options);
  if (exitCode === 0) return stdout;
  throw new Error(`${[command, ...args].join(' ')} ended with ${String(exitCode ?? signal)}:\n${stdout}${stderr}`);
}
