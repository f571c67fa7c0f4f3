/** The requests that reach a program while it runs: a new size, a signal and a break. */
import { sessionRequests } from '@hawser/connection';
import { isSignalName } from '../channels/signal-name.ts';
import type { TerminalSize } from '../terminal.ts';
import type { Session } from './session.ts';

type Report = (message: string, cause?: unknown) => void;

export class SessionListeners {
  readonly #report: Report;
  #onResize: ((size: TerminalSize) => unknown) | undefined;
  #onSignal: ((signal: string) => unknown) | undefined;
  #onBreak: ((milliseconds: number) => unknown) | undefined;

  constructor(report: Report) {
    this.#report = report;
  }

  setters(): Pick<Session<unknown>, 'onResize' | 'onSignal' | 'onBreak'> {
    return {
      onResize: (listener) => void (this.#onResize = listener),
      onSignal: (listener) => void (this.#onSignal = listener),
      onBreak: (listener) => void (this.#onBreak = listener),
    };
  }

  /** The channel outlives the program for as long as the client leaves its last output unread. */
  clear(): void {
    this.#onResize = this.#onSignal = this.#onBreak = undefined;
  }

  takeSize(size: TerminalSize | undefined): boolean {
    if (size) void this.#call('onResize', this.#onResize, size);
    return size !== undefined;
  }

  /** RFC 4254 §6.9 */
  takeSignal(details: Uint8Array): boolean {
    const { signal = '' } = sessionRequests.signal.tryDecode(details) ?? {};
    if (!this.#onSignal || !isSignalName(signal)) return false;
    void this.#call('onSignal', this.#onSignal, signal);
    return true;
  }

  /** RFC 4335 §3 */
  async takeBreak(details: Uint8Array): Promise<boolean> {
    const fields = sessionRequests.break.tryDecode(details);
    return fields !== undefined && (await this.#call('onBreak', this.#onBreak, fields.milliseconds)) === true;
  }

  async #call<T>(name: string, listener: ((value: T) => unknown) | undefined, value: T): Promise<unknown> {
    try {
      return await listener?.(value);
    } catch (cause) {
      this.#report(`The ${name} listener of a session failed.`, cause);
      return undefined;
    }
  }
}
