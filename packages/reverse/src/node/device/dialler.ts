/** Drives the schedule: gives it the time, and makes and ends the calls that it asks for. */
import { SshError } from '@hawser/wire';
import type { CheckedCallHomeApplication, CheckedCallHomeConfig, CallHomeServer } from '../../model/config.ts';
import { CallSchedule } from '../../schedule/call-schedule.ts';
import type { HangUpReason } from '../../schedule/events.ts';
import type { Carrier } from './call.ts';
import type { CallHomeEvent, CallReport } from './options.ts';

/** What `close` leaves for answers that are under way. */
const CLOSE_TIMEOUT = 3000;
/** The manager that changed an application may have more to send, such as its unlock and close-session. */
const QUIET_AFTER_CHANGE = 1000;

const HANG_UPS: Readonly<Record<HangUpReason | 'closed', string>> = {
  idle: 'there was no data for linger-secs',
  changed: "the application's configuration has changed",
  removed: 'the application has been removed',
  closed: 'it is shutting down',
};

export type Carriers = Readonly<Record<CheckedCallHomeApplication['transport'], Carrier>>;

interface Settings {
  readonly carriers: Carriers;
  readonly hangUpTimeout: number;
  readonly isLocked: () => boolean;
  readonly emit: (event: CallHomeEvent) => void;
}

interface Destination {
  readonly application: CheckedCallHomeApplication;
  readonly server: CallHomeServer;
}

interface Line {
  readonly hangUp: AbortController;
  readonly stopReading: AbortController;
  readonly cutOff: AbortController;
  readonly timers: NodeJS.Timeout[];
  readonly ended: Promise<void>;
  /** Runs after a change, and starts over with any data. */
  quiet?: NodeJS.Timeout;
}

const now = () => performance.now();

export class Dialler {
  readonly #schedule: CallSchedule;
  readonly #settings: Settings;
  /** Also those that have been hung up, until their sockets are gone. */
  readonly #lines = new Map<number, Line>();
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(config: CheckedCallHomeConfig, settings: Settings) {
    this.#settings = settings;
    this.#schedule = new CallSchedule({ config, random: Math.random }, now());
    this.#pump();
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  reconfigure(config: CheckedCallHomeConfig): void {
    this.#tell((schedule) => schedule.reconfigure(config, now()));
  }

  callNow(application: string | undefined): void {
    this.#tell((schedule) => schedule.callNow(application, now()));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    const timeout = Math.min(this.#settings.hangUpTimeout, CLOSE_TIMEOUT);
    for (const call of this.#lines.keys()) this.#hangUp(call, 'closed', timeout);
    await Promise.all([...this.#lines.values()].map(({ ended }) => ended));
  }

  #tell(action: (schedule: CallSchedule) => void): void {
    if (this.#isClosed) return;
    action(this.#schedule);
    this.#pump();
  }

  #pump(): void {
    for (let event = this.#schedule.nextEvent(); event; event = this.#schedule.nextEvent()) {
      if (event.type === 'dial') this.#dial(event.call, event);
      else if (event.type === 'hang-up') this.#hangUp(event.call, event.reason, this.#settings.hangUpTimeout);
      else this.#report(event, { type: 'waiting', delay: Math.max(Math.round(event.until - now()), 0) });
    }
    clearTimeout(this.#timer);
    const due = this.#schedule.nextDeadline();
    if (due === undefined) return;
    this.#timer = setTimeout(() => this.#tell((schedule) => schedule.tick(now())), Math.max(Math.ceil(due - now()), 0));
  }

  #dial(call: number, destination: Destination): void {
    const { application, server } = destination;
    const [hangUp, stopReading, cutOff] = [new AbortController(), new AbortController(), new AbortController()];
    const timers: NodeJS.Timeout[] = [];
    let hasLoggedIn = false;
    this.#report(destination, { type: 'dialling' });
    const carried = this.#settings.carriers[application.transport].carry({
      application,
      server,
      hangUp: hangUp.signal,
      stopReading: stopReading.signal,
      cutOff: cutOff.signal,
      onLogin: (login) => {
        hasLoggedIn = true;
        this.#report(destination, { type: 'connected', ...login });
        this.#tell((schedule) => schedule.connected(call, now()));
      },
      onData: () => {
        // Data only moves the deadline later, so the timer is left to fire early.
        this.#schedule.activity(call, now());
        this.#lines.get(call)?.quiet?.refresh();
      },
    });
    const ended = carried
      .catch((thrown: unknown) => SshError.from(thrown, 'INTERNAL', 'The call failed. See the cause.'))
      .then((error) => {
        timers.forEach(clearTimeout);
        this.#lines.delete(call);
        if (hangUp.signal.aborted)
          this.#report(destination, { type: 'closed', error: hangUp.signal.reason as SshError });
        else this.#report(destination, { type: hasLoggedIn ? 'closed' : 'failed', error });
        this.#tell((schedule) => schedule.ended(call, now()));
      });
    this.#lines.set(call, { hangUp, stopReading, cutOff, timers, ended });
  }

  #hangUp(call: number, reason: keyof typeof HANG_UPS, timeout: number): void {
    const line = this.#lines.get(call);
    if (!line) return;
    line.hangUp.abort(new SshError('CLOSED', `The device hung up: ${HANG_UPS[reason]}.`));
    line.timers.push(setTimeout(() => line.cutOff.abort(), Math.min(timeout, 2 ** 31 - 1)));
    if (reason === 'idle' || reason === 'closed') {
      line.stopReading.abort();
      return;
    }
    const onQuiet = () => (this.#settings.isLocked() ? line.quiet?.refresh() : line.stopReading.abort());
    line.timers.push((line.quiet = setTimeout(onQuiet, QUIET_AFTER_CHANGE)));
  }

  #report({ application, server }: Destination, report: CallReport): void {
    this.#settings.emit({ ...report, application: application.name, server: { ...server } });
  }
}
