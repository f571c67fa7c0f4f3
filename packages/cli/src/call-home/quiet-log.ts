import { log } from '../log.ts';

const QUIET_MS = 10 * 60_000;
const MAX_REMEMBERED = 256;

/** For failures that come again at every attempt. Each is logged at once, and then every ten minutes with a count. */
export class QuietLog {
  readonly #said = new Map<string, { at: number; repeats: number }>();
  readonly #write: (text: string) => void;

  constructor(write = log) {
    this.#write = write;
  }

  say(text: string, now = performance.now()): void {
    const last = this.#said.get(text);
    if (last) last.repeats++;
    if (last && now - last.at < QUIET_MS) return;
    this.#write(last && last.repeats > 1 ? `${text} (${last.repeats} times since it was last logged)` : text);
    const [oldest = ''] = this.#said.set(text, { at: now, repeats: 0 }).keys();
    if (this.#said.size > MAX_REMEMBERED) this.#said.delete(oldest);
  }

  /** After a success, the failures that start so are news again. */
  forget(prefix: string): void {
    for (const text of this.#said.keys()) if (text.startsWith(prefix)) this.#said.delete(text);
  }
}
