/** The shell, command or subsystem of `hawser ssh`, with its terminal. */
import { Transform, type Readable } from 'node:stream';
import { isatty } from 'node:tty';
import type { Client, Command, CommandOptions, PtyOptions } from '@hawser/ssh';
import { Failure } from '../failure.ts';
import { noteOnStderr } from '../output.ts';
import { relay } from '../relay.ts';
import type { Diagnostics } from './diagnostics.ts';
import { EscapeReader, type Escape } from './escapes.ts';
import { LocalTerminal } from './local-terminal.ts';
import type { Settings } from './settings.ts';
import { prepareX11 } from './x11.ts';

/** We read this far ahead of a link that is stuck, so that `~.` is still seen. */
const TYPE_AHEAD_BYTES = 1024 * 1024;
/** As long as OpenSSH asks for. */
const BREAK_MS = 1000;

/** Resolves with the code to exit with. `disconnect` is what `~.` does. */
export async function runSession(
  client: Client,
  settings: Settings,
  diagnostics: Diagnostics,
  disconnect: () => void,
): Promise<number> {
  const { stdinNull, escapeChar, requestTty } = settings;
  const hasTerminal = !stdinNull && isatty(0);
  const asksForPty = wantsPty(settings, hasTerminal, diagnostics);
  const local = asksForPty && hasTerminal ? new LocalTerminal() : undefined;
  const refused = new Set<string>();
  const command = await start(client, settings, {
    pty: asksForPty && ptyLike(local, settings),
    env: settings.env,
    x11: settings.x11 && (await prepareX11(settings.x11, diagnostics)),
    onRefused: (option) => refused.add(option),
  });
  client.noMoreSessions();

  if (refused.has('x11')) diagnostics.warn('X11 forwarding request failed on channel 0');
  if (refused.has('pty')) {
    const problem = 'PTY allocation request failed on channel 0';
    if (requestTty !== 'auto') throw new Failure(`${problem}. The server allows no terminal; pass -T to do without.`);
    diagnostics.announce(problem);
  }
  const pty = asksForPty && !refused.has('pty');
  const terminal = pty ? local : undefined;

  function act(escape: Escape, reader: EscapeReader): void {
    noteOnStderr(reader.spell(escape.key) + (escape.action === 'suspend' ? ' [suspend ssh]' : ''));
    const actions = {
      disconnect,
      break: () => void command.sendBreak(BREAK_MS).catch(() => undefined),
      rekey: () => client.rekey(),
      suspend: () => (terminal ? terminal.lend(suspend) : suspend()),
      help: () => noteOnStderr(reader.help()),
    };
    actions[escape.action]();
  }

  let input: Readable | undefined = stdinNull ? undefined : process.stdin;
  try {
    terminal?.takeOver((size) => command.resize(size));
    if (input && pty && escapeChar !== undefined) input = withoutEscapes(input, new EscapeReader(escapeChar), act);
    const exitCode = await relay(command, input, { pty });
    // Standard input is the shell's again, though forwarded connections may keep us here.
    if (input) process.stdin.unpipe().pause();
    if (command.killed?.message) diagnostics.inform(`The command was killed: ${command.killed.message}`);
    if (pty) diagnostics.announce(`Connection to ${settings.host} closed.`);
    return exitCode;
  } finally {
    terminal?.restore();
  }
}

function wantsPty({ requestTty, command }: Settings, hasTerminal: boolean, { announce }: Diagnostics): boolean {
  if (requestTty === 'no' || (requestTty === 'auto' && command !== undefined)) return false;
  if (requestTty === 'force' || hasTerminal) return true;
  announce('Pseudo-terminal will not be allocated because stdin is not a terminal.');
  return false;
}

function ptyLike(terminal: LocalTerminal | undefined, { env }: Settings): PtyOptions {
  const term = env.TERM ?? process.env.TERM ?? '';
  return terminal ? { term, modes: terminal.modes, ...terminal.size } : { term, columns: 0, rows: 0 };
}

function start(client: Client, { command, sessionType }: Settings, options: CommandOptions): Promise<Command> {
  if (command === undefined) return client.shell(options);
  return sessionType === 'subsystem' ? client.subsystem(command, options) : client.exec(command, options);
}

/** Returns when the shell has brought us back. */
function suspend(): void {
  if (process.platform !== 'win32') process.kill(process.pid, 'SIGTSTP');
}

function withoutEscapes(
  input: Readable,
  reader: EscapeReader,
  act: (escape: Escape, reader: EscapeReader) => void,
): Readable {
  const filter = new Transform({
    readableHighWaterMark: TYPE_AHEAD_BYTES,
    transform(typed: Buffer, _encoding, done) {
      for (const part of reader.read(typed)) {
        if (part instanceof Uint8Array) this.push(part);
        else act(part, reader);
        if ('action' in part && part.action === 'disconnect') return;
      }
      done();
    },
    flush: (done) => done(null, reader.end()),
  });
  return input.on('error', (error) => filter.destroy(error)).pipe(filter);
}
