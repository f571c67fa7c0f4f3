/** Shows a line for each file that is done, and below those one for a file that is under way. */
import type { Progress } from '@hawser/sftp';
import { SEPARATORS } from './local.ts';
import { nameOfCopy } from './places.ts';
import { progressLine } from './progress-line.ts';

const REDRAW_MS = 200;
/** The rate is that of the last few seconds. */
const WINDOW_MS = 5000;
/** With all below it, where a terminal that has become narrower puts the rest of the line. */
const ERASE_LINE = '\r\x1b[J';

interface Sample {
  readonly time: number;
  readonly bytes: number;
}

interface Meter {
  progress: Progress;
  /** A resumed file starts with bytes that were not moved now. */
  readonly start: Sample;
  readonly samples: Sample[];
}

/** Like OpenSSH's, it is left out when standard output is piped, although it goes to standard error. */
export function canShowProgress(): boolean {
  return process.stdout.isTTY && process.stderr.isTTY && process.env.TERM !== 'dumb';
}

export class ProgressDisplay {
  readonly #meters = new Map<string, Meter>();
  #shown: Meter | undefined;
  #timer: NodeJS.Timeout | undefined;

  readonly update = (progress: Progress): void => {
    const start = { time: performance.now(), bytes: progress.done ? 0 : progress.bytes };
    const meter = this.#meters.get(progress.target) ?? { progress, start, samples: [start] };
    meter.progress = progress;
    if (progress.done) {
      this.#meters.delete(progress.target);
      if (this.#shown === meter) this.#shown = undefined;
      process.stderr.write(`${lineOf(meter)}\n`);
    } else {
      this.#meters.set(progress.target, meter);
      this.#shown ??= meter;
      this.#timer ??= setInterval(() => this.#redraw(), REDRAW_MS).unref();
    }
  };

  /** Makes room for other text. The next report brings the line back. */
  clear(): void {
    if (this.#timer) process.stderr.write(ERASE_LINE);
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#shown = undefined;
  }

  #redraw(): void {
    // The cursor goes back, or the echo of Ctrl-C would wrap and leave the line behind.
    if (this.#shown) process.stderr.write(`${lineOf(this.#shown)}\r`);
  }
}

function lineOf({ progress, start, samples }: Meter): string {
  const { source, bytes, size, done } = progress;
  const time = performance.now();
  samples.push({ time, bytes });
  while (time - (samples[1]?.time ?? time) > WINDOW_MS) samples.shift();
  const since = done ? start : (samples[0] ?? start);
  const elapsed = time - since.time;
  const isKnown = elapsed > 0 && (bytes > since.bytes || (!done && elapsed >= WINDOW_MS));
  const rate = isKnown ? (Math.max(bytes - since.bytes, 0) * 1000) / elapsed : undefined;
  const name = nameOfCopy(source, SEPARATORS);
  const reading = { name, bytes, size, done, rate, seconds: (time - start.time) / 1000 };
  return ERASE_LINE + progressLine(reading, process.stderr.columns || 80);
}
