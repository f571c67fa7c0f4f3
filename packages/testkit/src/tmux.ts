import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { peerFile } from './peers/locate.ts';
import type { Surroundings } from './process-group.ts';
import { runOrThrow, start } from './processes.ts';
import { tempFile, tempFolder } from './temp-folder.ts';

export interface TmuxOptions extends Surroundings {
  /** 80 by 24 by default. */
  columns?: number;
  rows?: number;
}

export interface Tmux {
  /** Types text as it is. '\r' is Enter, and '\x03' is Ctrl-C. */
  type: (text: string) => Promise<void>;
  resize: (columns: number, rows: number) => Promise<void>;
  /** What the terminal shows, with wrapped lines joined and no blanks at the ends of lines. */
  screen: () => Promise<string>;
  /** Resolves once the screen matches, which it may do already. Rejects with the screen if it never does. */
  waitFor: (pattern: RegExp) => Promise<RegExpExecArray>;
}

/** Less than a test's own limit, whose error would not show the screen. */
const PATIENCE_MS = 15_000;

/** The server leaves our process group, so it is set to end with its one client. The screen outlasts the program. */
const CONFIG = ['set -g status off', 'set -g remain-on-exit on', 'set -g default-terminal screen'];

/** Runs a program on a terminal of its own, in a tmux server of its own, until cleanup. */
export async function startTmux(command: string, args: readonly string[], options: TmuxOptions = {}): Promise<Tmux> {
  const { columns = 80, rows = 24, home = tempFolder() } = options;
  const program = peerFile('tmux', 'tmux');
  const server = ['-u', '-S', join(tempFolder(), 'tmux'), '-f', tempFile('tmux.conf', `${CONFIG.join('\n')}\n`)];
  const tmux = (...words: string[]) => runOrThrow(program, [...server, ...words], { home });

  // tmux would take an argument that ends in a semicolon for the end of its own command.
  const line = ['env', command, ...args].map((word) => word.replace(/;$/, '\\;'));
  const session = ['new-session', '-x', String(columns), '-y', String(rows), ...line];
  const changes = new EventEmitter();
  const onStdout = () => changes.emit('change');
  // In control mode a client is told of all output, which spares us from polling.
  const client = start(program, [...server, '-C', ...session, ';', 'set', '-g', 'destroy-unattached', 'on'], {
    ...options,
    home,
    onStdout,
  });
  await Promise.race([once(changes, 'change'), client.exit]);

  const screen = async () => (await tmux('capture-pane', '-p', '-J')).replace(/ +$/gm, '');
  return {
    screen,
    async type(text) {
      await tmux('send-keys', '-H', ...[...Buffer.from(text)].map((byte) => byte.toString(16)));
    },
    async resize(newColumns, newRows) {
      await tmux('resize-window', '-x', String(newColumns), '-y', String(newRows));
    },
    async waitFor(pattern) {
      const signal = AbortSignal.timeout(PATIENCE_MS);
      for (;;) {
        const changed = once(changes, 'change', { signal }).catch(() => undefined);
        const text = await screen();
        const match = pattern.exec(text);
        if (match) return match;
        if (!(await changed)) throw new Error(`The screen never showed ${String(pattern)}:\n${text}`);
      }
    },
  };
}
