/** The user's terminal, on standard input, while a remote one stands in for it. */
import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { TerminalModes } from '@hawser/ssh';
import { setTerminalIsRaw } from '../output.ts';
import { parseModes, stty } from './stty.ts';

interface Size {
  readonly columns: number;
  readonly rows: number;
}

export class LocalTerminal {
  readonly modes: TerminalModes = parseModes(stty('-a'));
  #size = currentSize();
  #onResize: ((size: Size) => void) | undefined;

  get size(): Size {
    return this.#size;
  }

  /** Until `restore` or the end of the process, keys and output pass untouched. */
  takeOver(onResize: (size: Size) => void): void {
    this.#onResize = onResize;
    // A terminal that has hung up cannot be set, and says so in this event.
    process.stdin.on('error', () => undefined);
    process.prependListener('exit', this.restore).on('SIGWINCH', this.#checkSize);
    this.#makeRaw();
  }

  readonly restore = (): void => {
    process.off('exit', this.restore).off('SIGWINCH', this.#checkSize);
    this.#onResize = undefined;
    process.stdin.setRawMode(false);
    setTerminalIsRaw(false);
  };

  /** Gives the terminal back for as long as `action` lasts. */
  lend(action: () => void): void {
    process.stdin.setRawMode(false);
    action();
    this.#makeRaw();
  }

  #makeRaw(): void {
    // Node saves all the settings here, so leaving its raw mode undoes those of stty too.
    process.stdin.setRawMode(true);
    // Node's raw mode still turns LF into CR LF, which would misplace the cursor of a full-screen program.
    stty('-opost', '-inlcr', '-igncr', '-ixany', '-ixoff', '-echonl');
    setTerminalIsRaw(true);
    this.#checkSize();
  }

  readonly #checkSize = (): void => {
    const size = currentSize();
    if (size.columns === this.#size.columns && size.rows === this.#size.rows) return;
    this.#size = size;
    this.#onResize?.(size);
  };
}

/** Node knows only the size of an output, and misses a change that came while we were suspended. */
function currentSize(): Size {
  const [, rows, columns] = /^(\d+) (\d+)/.exec(stty('size')) ?? [];
  if (rows !== undefined) return { columns: Number(columns), rows: Number(rows) };
  const output = [process.stdout, process.stderr].find(({ isTTY }) => isTTY);
  return { columns: output?.columns ?? 0, rows: output?.rows ?? 0 };
}

/**
 * As it exits, Node puts back the settings that each terminal had at its start. They may be another program's by then:
 * a pager that reads our output, or an editor that was started after we went to the background.
 */
export function leaveTerminalsAloneAtExit(): void {
  process.on('exit', () => {
    for (const fd of [0, 1, 2]) if (isatty(fd)) closeSync(fd);
  });
}
