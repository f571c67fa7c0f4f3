/** What a program on pipes and one on a terminal have in common. */
import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, existsSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import type { ExecSession, Session, SessionResult } from '@hawser/ssh';
import type { Account } from '../account.ts';
import { inheritedDescriptors } from './inherited-descriptors.ts';
import type { ProcessSession } from './process-session.ts';
import { openMasters } from './pseudo-terminal.ts';

/** With no `command` it is a shell. */
export type Request = Session<string> & Partial<ExecSession<string>>;

export interface Launch {
  readonly session: Request;
  readonly account: Account;
  readonly env: NodeJS.ProcessEnv;
}

export interface Program {
  readonly processes: ProcessSession;
  /** Settles once the program has exited and its output has been passed on. */
  readonly result: Promise<SessionResult>;
  /** Ends whatever is left of it. */
  stop(): Promise<void>;
}

type Stdio = number | 'pipe' | 'ignore';

/** Starts a process in a session of its own. */
export function spawnDetached(
  { account: { home }, env }: Launch,
  { file, args, argv0 }: { file: string; args: readonly string[]; argv0?: string },
  standard: readonly [Stdio, Stdio, Stdio],
): ChildProcess {
  // With the master of another session's terminal it could type there, and would keep that terminal from hanging up.
  const hidden = new Set([...openMasters, ...inheritedDescriptors()]);
  const cover = openSync(devNull, 'r');
  try {
    const length = Math.max(standard.length - 1, ...hidden) + 1;
    const stdio = Array.from({ length }, (_, fd) => standard[fd] ?? (hidden.has(fd) ? cover : 'ignore'));
    return spawn(file, args, { argv0, cwd: existsSync(home) ? home : '/', env, stdio, detached: true });
  } finally {
    closeSync(cover);
  }
}

export function resultOf({ exitCode, signalCode }: ChildProcess): SessionResult {
  return exitCode ?? { signal: String(signalCode) };
}
