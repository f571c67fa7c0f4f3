/** A session on a terminal. */
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { SessionResult } from '@hawser/ssh';
import { ProcessSession } from './process-session.ts';
import { resultOf, spawnDetached, type Launch, type Program, type Request } from './program.ts';
import type { PseudoTerminal } from './pseudo-terminal.ts';

/** How long programs get to act on a hangup, before those that are left are told to end. */
const HANGUP_MS = 500;

/** The first terminal that the leader of a session opens becomes its controlling one. Node has no other way there. */
const TAKE_TERMINAL = ': < "$0" && exec "$@"';

export function startOnTerminal(launch: Launch, terminal: PseudoTerminal): Program {
  const { session, account } = launch;
  const shell = [account.shell, ...(session.command === undefined ? ['-l'] : ['-c', session.command])];
  const { path, slave } = terminal;
  const child = spawnDetached(launch, { file: '/bin/sh', args: ['-c', TAKE_TERMINAL, path, ...shell] }, [
    slave,
    slave,
    slave,
  ]);
  const processes = new ProcessSession(child);
  return {
    processes,
    result: join(session, child, terminal),
    async stop() {
      terminal.hangUp();
      await processes.emptied(HANGUP_MS);
      await processes.stop();
    },
  };
}

/** As in sshd, the session ends with its shell, though a job may still have the terminal open. */
async function join(session: Request, child: ChildProcess, terminal: PseudoTerminal): Promise<SessionResult> {
  const hangUp = () => terminal.hangUp();
  feed(session, terminal).catch(hangUp);
  // A terminal has no SIGPIPE. One that nobody will read again is hung up.
  await Promise.all([once(child, 'exit').then(hangUp), session.stdout.pipeFrom(terminal.output).catch(hangUp)]);
  return resultOf(child);
}

/** A terminal has no end of input either, so the client's EOF changes nothing. */
async function feed(session: Request, terminal: PseudoTerminal): Promise<void> {
  for await (const chunk of session.stdin) await terminal.write(chunk);
}
