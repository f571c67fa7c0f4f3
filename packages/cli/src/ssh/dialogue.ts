/** The questions put to the user during one login, and the deadline, which does not run while one is open. */
import { prompt } from '../prompt.ts';
import type { Options } from './config/options.ts';

const DEFAULT_TIMEOUT_MS = 30_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class Dialogue {
  /** In milliseconds. Each answer starts it afresh. */
  readonly timeout: number;
  readonly #batchMode: boolean;
  readonly #prompt: typeof prompt;
  readonly #deadline = new AbortController();
  readonly #ended = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  #waits = 0;

  constructor({ ConnectTimeout, BatchMode = false }: Options, askUser = prompt) {
    this.timeout = Math.min(ConnectTimeout || DEFAULT_TIMEOUT_MS, LONGEST_TIMER_MS);
    this.#batchMode = BatchMode;
    this.#prompt = askUser;
  }

  /** Aborts when the server has taken too long. */
  get deadline(): AbortSignal {
    return this.#deadline.signal;
  }

  /** Runs the clock for as long as `login` lasts. A question that is still open then is withdrawn. */
  async during<T>(login: () => Promise<T>): Promise<T> {
    this.#resetClock();
    try {
      return await login();
    } finally {
      this.#ended.abort();
      this.#resetClock();
    }
  }

  readonly ask = (text: string, { echo = false } = {}): Promise<string | undefined> =>
    this.#batchMode
      ? Promise.resolve(undefined)
      : this.waitFor(this.#prompt(text, { echo, signal: this.#ended.signal }));

  /** Stops the clock for something that is up to the user. */
  async waitFor<T>(user: Promise<T>): Promise<T> {
    this.#waits++;
    this.#resetClock();
    try {
      return await user;
    } finally {
      this.#waits--;
      this.#resetClock();
    }
  }

  #resetClock(): void {
    clearTimeout(this.#timer);
    if (this.#waits > 0 || this.#ended.signal.aborted) return;
    this.#timer = setTimeout(() => this.#deadline.abort(), this.timeout);
  }
}
