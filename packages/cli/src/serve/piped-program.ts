/** A session without a terminal. */
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { SshError, type SessionResult } from '@hawser/ssh';
import { write } from '../output.ts';
import { openOutputPipes } from './output-pipes.ts';
import { ProcessSession } from './process-session.ts';
import { resultOf, spawnDetached, type Launch, type Program, type Request } from './program.ts';

export function startOnPipes(launch: Launch): Program {
  const { session, account } = launch;
  const { command } = session;
  const shell = {
    file: account.shell,
    args: command === undefined ? [] : ['-c', command],
    // A leading dash makes a login shell.
    argv0: (command === undefined ? '-' : '') + basename(account.shell),
  };
  const [stdout, stderr] = openOutputPipes();
  let child: ChildProcess;
  try {
    child = spawnDetached(launch, shell, ['pipe', stdout?.descriptor ?? 'pipe', stderr?.descriptor ?? 'pipe']);
  } finally {
    for (const pipe of [stdout, stderr]) if (pipe) closeSync(pipe.descriptor);
  }
  const outputs = [stdout?.reader ?? child.stdout, stderr?.reader ?? child.stderr];
  const processes = new ProcessSession(child);
  return {
    processes,
    result: join(session, child, outputs),
    async stop() {
      // Input stays open until all are dead, so that none takes it for whole.
      await processes.stop();
      for (const pipe of [child.stdin, ...outputs]) pipe?.destroy();
    },
  };
}

/** As in sshd, a session lasts until the shell has exited and nothing holds its output open. */
async function join(
  session: Request,
  child: ChildProcess,
  [stdout, stderr]: (Readable | null)[],
): Promise<SessionResult> {
  await once(child, 'spawn');
  const { stdin } = child;
  if (!stdin || !stdout || !stderr) throw new Error('The shell started without its streams.');
  // A command may exit without reading its input, and a client that goes away aborts the session's signal.
  const ignore = () => undefined;
  stdin.on('error', ignore);
  feed(session, stdin).catch(ignore);

  // When the client wants no more, the pipe is closed, and the next write to it brings SIGPIPE.
  const output = session.stdout.pipeFrom(stdout).catch((error: unknown) => {
    if (!(error instanceof SshError)) throw error;
  });
  await Promise.all([once(child, 'exit'), output, session.stderr.pipeFrom(stderr)]);
  return resultOf(child);
}

async function feed(session: Request, stdin: Writable): Promise<void> {
  for await (const chunk of session.stdin) {
    const error = await write(stdin, chunk);
    if (error) session.stopInput();
  }
  stdin.end();
}
