import { answeredOnce, checkPayloadLength, Queue, SshError, type Message } from '@hawser/wire';
import { userauthDeclaration } from './messages.ts';

/** The last event of a login that did not succeed. The connection should end with this error. */
export interface LoginFailed {
  readonly type: 'failed';
  readonly error: SshError;
}

/** What both roles share: payloads in, and events and payloads out. */
export abstract class UserauthLayer<Event> {
  readonly #events = new Queue<Event | LoginFailed>();
  #output: Uint8Array[] = [];
  #failed = false;
  /** The method of the latest request. */
  protected method: string | undefined;

  /** Takes a message numbered 50 to 79. A fault of the peer is never thrown: it ends in a `failed` event. */
  receive(payload: Uint8Array): void {
    this.step(() => this.handle(payload[0] ?? 0, payload));
  }

  nextEvent(): Event | LoginFailed | undefined {
    return this.#events.shift();
  }

  /** The payloads to send, in order. */
  takeOutput(): Uint8Array[] {
    const output = this.#output;
    this.#output = [];
    return output;
  }

  /** For traces. */
  declarationOf(number: number): Message<unknown> | undefined {
    return userauthDeclaration(number, this.method);
  }

  protected abstract handle(number: number, payload: Uint8Array): void;

  protected emit(event: Event): void {
    this.#events.push(event);
  }

  protected send(payload: Uint8Array): void {
    checkPayloadLength(payload.length);
    this.#output.push(payload);
  }

  /** Wraps the answers of one decision, of which only one may be given. Any of them runs `first` first. */
  protected answers(first?: () => void) {
    const once = answeredOnce();
    return <A extends unknown[]>(answer: (...args: A) => void) =>
      once((...args: A) => {
        first?.();
        this.step(() => answer(...args));
      });
  }

  /** Runs `action` unless the login has failed. What it throws fails the login. */
  protected step(action: () => void): void {
    if (this.#failed) return;
    try {
      action();
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      this.#failed = true;
      this.#events.push({ type: 'failed', error });
    }
  }
}
