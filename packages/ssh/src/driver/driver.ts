/** The only code that moves bytes between a machine and a stream, and the only code that owns a timer for it. */
import { Deferred, SshError } from '@hawser/wire';
import type { JoinedMachine, MachineEvent } from '../machines/joined-machine.ts';
import type { Link, LinkListener } from './link.ts';

/** How long `close` waits for queued output to leave, and how long we then wait for the peer to end its side. */
const FLUSH_TIMEOUT = 3000;
const LINGER_TIMEOUT = 1000;
/** A longer timer would fire at once. */
export const MAX_TIMER = 2 ** 31 - 1;

export const now = (): number => performance.now();

export class Driver<RoleEvent extends { readonly type: string }> implements LinkListener {
  readonly #machine: JoinedMachine<RoleEvent>;
  readonly #link: Link;
  #onEvent: (event: MachineEvent | RoleEvent) => void;
  readonly #released = new Deferred<SshError>();
  #error: SshError | undefined;
  #scheduled = false;
  #scheduledLater = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timerDue = Infinity;
  #closeDue = Infinity;

  /** `onEvent` gets every event, never before the constructor has returned, and `closed` exactly once. */
  constructor(machine: JoinedMachine<RoleEvent>, link: Link, onEvent: (event: MachineEvent | RoleEvent) => void) {
    this.#machine = machine;
    this.#link = link;
    this.#onEvent = onEvent;
    // Reading never pauses: the windows bound what a peer can send, and two ends that both waited would deadlock.
    link.start(this);
    this.wake();
  }

  /** Resolves, with the reason that the connection ended, once the stream has been let go. It never rejects. */
  get closed(): Promise<SshError> {
    return this.#released.promise;
  }

  /** From now on the events go to `onEvent`, so that whoever had them so far can be collected. */
  handOver(onEvent: (event: MachineEvent | RoleEvent) => void): void {
    this.#onEvent = onEvent;
  }

  /** Call it after touching the machine. Everything done in one turn goes out together. */
  wake(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    void Promise.resolve(this).then(Driver.#pumpScheduled);
  }

  data(bytes: Uint8Array): void {
    this.#feed(() => this.#machine.receive(bytes, now()));
  }

  end(cause?: unknown): void {
    this.#feed(() => (cause instanceof SshError ? this.#end(cause) : this.#machine.end(now(), cause)));
  }

  ready(): void {
    this.wake();
  }

  /** Like `wake`, but a writer who is in the middle of a loop may first fill a packet. */
  wakeLater(): void {
    if (this.#scheduled || this.#scheduledLater) return;
    if (!this.#link.afterJobs) return this.wake();
    this.#scheduledLater = true;
    this.#link.afterJobs(() => {
      this.#scheduledLater = false;
      this.wake();
    });
  }

  /** Follows the answering of a decision, which may take its time. */
  answer(answering: Promise<void>): void {
    answering.then(
      () => this.wake(),
      (thrown: unknown) => this.disconnect(internal(thrown)),
    );
  }

  async close(): Promise<void> {
    this.#closeDue = Math.min(this.#closeDue, now() + FLUSH_TIMEOUT);
    this.#feed(() => this.#machine.close());
    await this.closed;
  }

  disconnect(error: SshError): void {
    this.#feed(() => this.#machine.disconnect(error));
  }

  /** The pump is left to a microtask, so that no handler runs inside a stream's own call. */
  #feed(action: () => void): void {
    if (this.#error) return;
    try {
      action();
    } catch (thrown) {
      this.#end(internal(thrown));
    }
    this.wake();
  }

  static #pumpScheduled<E extends { readonly type: string }>(this: unknown, driver: Driver<E>): void {
    driver.#scheduled = false;
    try {
      driver.#pump();
    } catch (thrown) {
      driver.#end(internal(thrown));
    }
  }

  #pump(): void {
    for (let quiet = false; !this.#error;) {
      const event = this.#machine.nextEvent();
      if (event) {
        quiet = false;
        this.#dispatch(event);
      } else if (quiet || !this.#link.hasRoom) {
        return this.#setTimer();
      } else {
        const output = this.#machine.takeOutput();
        quiet = output.length === 0;
        if (!quiet) this.#link.write(output);
      }
    }
  }

  #dispatch(event: MachineEvent | RoleEvent): void {
    if (event.type !== 'closed' || !('error' in event)) return this.#onEvent(event);
    this.#link.write(this.#machine.takeOutput());
    // Closing a socket that has unread input resets it, which can destroy our last words on their way.
    this.#end(event.error, event.error.code !== 'TIMEOUT' && event.error.code !== 'ABORTED');
  }

  /** Traffic moves a deadline later all the time. The timer is left alone then, and set again when it fires early. */
  #setTimer(): void {
    const due = Math.min(this.#machine.nextDeadline() ?? Infinity, this.#closeDue);
    if (due >= this.#timerDue) return;
    clearTimeout(this.#timer);
    this.#timerDue = due;
    this.#timer = setTimeout(() => this.#onTimer(), Math.min(Math.max(Math.ceil(due - now()), 0), MAX_TIMER));
  }

  #onTimer(): void {
    this.#timerDue = Infinity;
    if (now() < this.#closeDue) return this.#feed(() => this.#machine.tick(now()));
    this.#end(new SshError('CLOSED', 'The connection was closed before the peer had taken all of our output.'));
  }

  #end(error: SshError, linger = false): void {
    if (this.#error) return;
    this.#error = error;
    clearTimeout(this.#timer);
    const release = () => {
      clearTimeout(this.#timer);
      this.#link.destroy();
      this.#released.resolve(error);
    };
    if (linger) {
      this.#timer = setTimeout(release, LINGER_TIMEOUT);
      this.#link.finish(release);
    } else {
      release();
    }
    void Promise.resolve().then(() => this.#onEvent({ type: 'closed', error }));
  }
}

function internal(thrown: unknown): SshError {
  return SshError.from(thrown, 'INTERNAL', 'Hawser, or an algorithm that was plugged in, failed. See the cause.');
}
