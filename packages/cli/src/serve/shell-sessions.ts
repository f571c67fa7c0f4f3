/** Sessions as child processes of the user's shell. */
import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { listenAgent, type AgentListener } from '@hawser/agent';
import type { ExecSession, Session, SessionResult } from '@hawser/ssh';
import type { Account } from '../account.ts';
import { copy } from '../relay.ts';
import { aborted } from '../stop-signal.ts';
import { openOutputPipes } from './output-pipes.ts';
import { ProcessGroup } from './process-group.ts';

/** With no `command` it is a shell. */
type Request = Session<string> & Partial<ExecSession<string>>;

export class ShellSessions {
  readonly #account: Account;
  readonly #groups = new Set<ProcessGroup>();
  readonly #running = new Set<Promise<SessionResult>>();

  constructor(account: Account) {
    this.#account = account;
    // Even a crash must leave nothing behind.
    process.on('exit', () => this.#groups.forEach((group) => group.kill()));
  }

  run(session: Request): Promise<SessionResult> {
    const result = this.#runWithAgent(session).finally(() => this.#running.delete(result));
    this.#running.add(result);
    return result;
  }

  /** Call it once the connections are closed. It waits for the agents' sockets to be removed too. */
  async stopAll(): Promise<void> {
    await Promise.allSettled([...[...this.#groups].map((group) => group.stop()), ...this.#running]);
  }

  async #runWithAgent(session: Request): Promise<SessionResult> {
    const agent = session.agent && (await listenAgent(session.agent));
    try {
      return session.signal.aborted ? undefined : await this.#runShell(session, agent);
    } finally {
      await agent?.close();
    }
  }

  async #runShell(session: Request, agent: AgentListener | undefined): Promise<SessionResult> {
    const [stdout, stderr] = openOutputPipes();
    let child: ChildProcess;
    try {
      child = this.#spawn(session, agent, ['pipe', stdout?.descriptor ?? 'pipe', stderr?.descriptor ?? 'pipe']);
    } finally {
      for (const pipe of [stdout, stderr]) if (pipe) closeSync(pipe.descriptor);
    }
    const outputs = [stdout?.reader ?? child.stdout, stderr?.reader ?? child.stderr];
    const group = new ProcessGroup(child);
    this.#groups.add(group);
    try {
      await once(child, 'spawn');
      return await Promise.race([join(session, child, outputs), aborted(session.signal).then(() => undefined)]);
    } finally {
      // The client need not wait for stragglers. Input stays open until they are dead, so that none takes it for whole.
      void group.stop().then(() => {
        this.#groups.delete(group);
        for (const pipe of [child.stdin, ...outputs]) pipe?.destroy();
      });
    }
  }

  #spawn({ command, originalCommand }: Request, agent: AgentListener | undefined, stdio: StdioOptions): ChildProcess {
    const { name, home, shell } = this.#account;
    const { PATH = '/usr/local/bin:/usr/bin:/bin', TZ } = process.env;
    const ofSession = { SSH_ORIGINAL_COMMAND: originalCommand, SSH_AUTH_SOCK: agent?.path };
    return spawn(shell, command === undefined ? [] : ['-c', command], {
      // A leading dash makes a login shell.
      argv0: (command === undefined ? '-' : '') + basename(shell),
      cwd: existsSync(home) ? home : '/',
      // The rest of our own environment may hold secrets.
      env: { USER: name, LOGNAME: name, HOME: home, SHELL: shell, PATH, TZ, ...ofSession },
      stdio,
      detached: true,
    });
  }
}

/** As in sshd, a session lasts until the shell has exited and nothing holds its output open. */
async function join(
  session: Request,
  child: ChildProcess,
  [stdout, stderr]: (Readable | null)[],
): Promise<SessionResult> {
  const { stdin } = child;
  if (!stdin || !stdout || !stderr) throw new Error('The shell started without its streams.');
  // A command may exit without reading its input, and a client that goes away aborts the session's signal.
  const ignore = () => undefined;
  stdin.on('error', ignore);
  copy(session.stdin, stdin).then(() => stdin.end(), ignore);

  await Promise.all([once(child, 'exit'), session.stdout.pipeFrom(stdout), session.stderr.pipeFrom(stderr)]);
  return child.exitCode ?? { signal: String(child.signalCode) };
}
