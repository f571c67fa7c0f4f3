/** Sessions as child processes of the user's shell. */
import { listenAgent, type AgentListener } from '@hawser/agent';
import type { SessionResult, Terminal } from '@hawser/ssh';
import type { Account } from '../account.ts';
import { systemReason } from '../failure.ts';
import { log } from '../log.ts';
import { aborted } from '../stop-signal.ts';
import { environmentOf } from './environment.ts';
import { startOnPipes } from './piped-program.ts';
import type { Program, Request } from './program.ts';
import { PseudoTerminal } from './pseudo-terminal.ts';
import { loadPtyAddon } from './pty-addon.ts';
import { setModes } from './terminal-modes.ts';
import { startOnTerminal } from './terminal-program.ts';
import { openDisplay, type Display } from './x11-display.ts';

/** RFC 4254 §6.10 */
const SIGNALS = [
  ...(['ABRT', 'ALRM', 'FPE', 'HUP', 'ILL', 'INT', 'KILL'] as const),
  ...(['PIPE', 'QUIT', 'SEGV', 'TERM', 'USR1', 'USR2'] as const),
];

const NO_TERMINAL = 'This server cannot open a terminal; its log says why. Connect without one, as with ssh -T.\r\n';

/** What a session has been given so far. */
interface Parts {
  agent?: AgentListener;
  display?: Display;
  terminal?: PseudoTerminal;
  program?: Program;
}

export class ShellSessions {
  readonly #account: Account;
  readonly #programs = new Set<Program>();
  /** Sessions, and the stopping of what they leave. */
  readonly #work = new Set<Promise<unknown>>();

  constructor(account: Account) {
    this.#account = account;
    // Even a crash must leave nothing behind.
    process.on('exit', () => this.#programs.forEach(({ processes }) => processes.kill()));
  }

  run(session: Request): Promise<SessionResult> {
    return this.#track(this.#run(session));
  }

  /** Call it once the connections are closed. It waits until their processes, sockets and files are gone. */
  async finished(): Promise<void> {
    while (this.#work.size > 0) await Promise.allSettled(this.#work);
  }

  #track<T>(work: Promise<T>): Promise<T> {
    const tracked = work.finally(() => this.#work.delete(tracked));
    this.#work.add(tracked);
    return tracked;
  }

  async #run(session: Request): Promise<SessionResult> {
    const parts: Parts = {};
    const earlySignals = takeRequests(session, parts);
    try {
      if (session.pty && !(await fitTerminal(session.pty, parts))) {
        await session.stderr.write(NO_TERMINAL);
        return 1;
      }
      parts.agent = session.agent && (await listenAgent(session.agent));
      parts.display = session.x11 && (await openDisplay(session.x11).catch(goOnWithout('an X11 display')));
      if (session.signal.aborted) return undefined;

      const launch = { session, account: this.#account, env: environmentOf(session, this.#account, parts) };
      const program = parts.terminal ? startOnTerminal(launch, parts.terminal) : startOnPipes(launch);
      this.#programs.add((parts.program = program));
      for (const signal of earlySignals) program.processes.signal(signal);
      return await Promise.race([program.result, aborted(session.signal).then(() => undefined)]);
    } finally {
      await this.#release(parts);
    }
  }

  async #release({ agent, display, terminal, program }: Parts): Promise<void> {
    // The client need not wait for stragglers.
    if (program) void this.#track(program.stop().then(() => this.#programs.delete(program)));
    terminal?.hangUp();
    display?.close();
    await agent?.close();
  }
}

/** Returns the signals that arrive before there is a program to get them. */
function takeRequests(session: Request, parts: Parts): ReadonlySet<NodeJS.Signals> {
  const early = new Set<NodeJS.Signals>();
  session.onResize((size) => parts.terminal?.resize(size));
  session.onSignal((asked) => {
    const name = SIGNALS.find((known) => known === asked);
    if (name === undefined) return;
    if (parts.program) parts.program.processes.signal(`SIG${name}`);
    else early.add(`SIG${name}`);
  });
  // RFC 4335 §3. A pseudo-terminal has no line to break, so we do what BRKINT would.
  session.onBreak(() => parts.terminal !== undefined && parts.program?.processes.interrupt() === true);
  return early;
}

/** Whether there is one now. */
async function fitTerminal(asked: Terminal, parts: Parts): Promise<boolean> {
  const addon = loadPtyAddon();
  if (!addon) return false;
  try {
    parts.terminal = new PseudoTerminal(addon, asked);
  } catch (error) {
    log(`Could not open a terminal: ${systemReason(error)}`);
    return false;
  }
  await setModes(parts.terminal.slave, asked.modes).catch(goOnWithout("the client's terminal modes"));
  return true;
}

function goOnWithout(what: string): (error: unknown) => undefined {
  return (error) => {
    log(`A session goes on without ${what}: ${systemReason(error)}`);
    return undefined;
  };
}
