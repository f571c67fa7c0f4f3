/** The target's bytes, read only as far as a script asks. */
import { concatBytes, printable } from '@hawser/wire';
import { Deviation, Ended, Silence } from '../outcomes.ts';
import type { Line } from '../target.ts';

const MAX_LINE = 8192;

export class Inbox {
  readonly #line: Line;
  #bytes: Uint8Array = new Uint8Array(0);
  /** A read that outlived its deadline still owns the next bytes. */
  #reading: Promise<Uint8Array | undefined> | undefined;

  constructor(line: Line) {
    this.#line = line;
  }

  /** `wait` names what is expected, and when it will be too late. */
  async peek(length: number, wait: Wait): Promise<Uint8Array> {
    while (this.#bytes.length < length) await this.#more(wait);
    return this.#bytes.subarray(0, length);
  }

  async take(length: number, wait: Wait): Promise<Uint8Array> {
    const bytes = await this.peek(length, wait);
    this.#bytes = this.#bytes.subarray(length);
    return bytes;
  }

  /** With its line ending. */
  async takeLine(wait: Wait): Promise<Uint8Array> {
    while (!this.#bytes.includes(0x0a)) {
      if (this.#bytes.length > MAX_LINE) {
        throw new Deviation(
          wait.expected,
          `a line with no end: "${printable(latin1(this.#bytes), { maxLength: 40 })}"`,
        );
      }
      await this.#more(wait);
    }
    return this.take(this.#bytes.indexOf(0x0a) + 1, wait);
  }

  async #more(wait: Wait): Promise<void> {
    const bytes = await wait.within((this.#reading ??= this.#line.read()));
    if (!bytes) throw new Ended(wait.expected, 'the end of the connection');
    this.#reading = undefined;
    this.#bytes = this.#bytes.length === 0 ? bytes : concatBytes([this.#bytes, bytes]);
  }
}

/** One time limit, which chatter from the target does not extend. */
export class Wait {
  readonly expected: string;
  readonly #timeout: number;
  readonly #deadline: number;

  constructor(expected: string, timeout: number) {
    this.expected = expected;
    this.#timeout = timeout;
    this.#deadline = Date.now() + timeout;
  }

  async within<T>(work: Promise<T>): Promise<T> {
    const silence = () => new Silence(this.expected, `nothing of the kind in ${this.#timeout / 1000} s`);
    if (Date.now() > this.#deadline + this.#timeout) throw silence();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<never>((_, reject) => {
      // If we were too busy to look, what has come meanwhile gets its turn first.
      const look = () => (timer = setTimeout(() => reject(silence()), 1));
      timer = setTimeout(look, this.#deadline - Date.now());
    });
    return Promise.race([work, late]).finally(() => clearTimeout(timer));
  }
}

/** One character for each byte. */
export function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}
