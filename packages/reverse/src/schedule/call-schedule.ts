/** When a device calls whom, and when it hangs up (draft-ietf-netconf-reverse-ssh-00 §6). */
import { optionGroup, printable, Queue, SshError } from '@hawser/wire';
import type { CallHomeConfig } from '../model/config.ts';
import { parseCallHomeConfig } from '../model/parse.ts';
import { ApplicationSchedule, type Surroundings } from './application-schedule.ts';
import type { CallScheduleEvent } from './events.ts';

export interface CallScheduleOptions {
  readonly config: CallHomeConfig;
  /** Gives a number in [0, 1), as Math.random does. */
  readonly random: () => number;
}

/**
 * A sans-IO machine. Times are milliseconds on a clock that never goes back. After any call, the constructor included,
 * take the events and ask for the deadline. Keepalives are the connection's job.
 */
export class CallSchedule {
  readonly #applications = new Map<string, ApplicationSchedule>();
  readonly #events = new Queue<CallScheduleEvent>();
  readonly #surroundings: Surroundings;

  constructor(options: CallScheduleOptions, now: number) {
    const { random } = optionGroup('argument of CallSchedule', options, ['config', 'random']);
    if (typeof random !== 'function')
      throw new SshError('INVALID_ARGUMENT', 'The option random must be a function, such as Math.random.');
    let calls = 0;
    this.#surroundings = {
      random,
      nextCall: () => ++calls,
      closing: new Map(),
      emit: (event) => {
        this.#events.push(event);
      },
    };
    this.reconfigure(options.config, now);
  }

  /** New and changed applications call as soon as they can, and the others carry on. A throw changes nothing. */
  reconfigure(config: CallHomeConfig, now: number): void {
    const { applications } = parseCallHomeConfig(config);
    const names = new Set(applications.map(({ name }) => name));
    for (const [name, schedule] of this.#applications) {
      if (names.has(name)) continue;
      schedule.hangUp('removed');
      this.#applications.delete(name);
    }
    for (const application of applications) {
      const schedule = this.#applications.get(application.name);
      if (schedule) schedule.reconfigure(application, now);
      else this.#applications.set(application.name, new ApplicationSchedule(application, this.#surroundings, now));
    }
    this.tick(now);
  }

  /** The manager has logged in. Until then a call is only an attempt. */
  connected(call: number, now: number): void {
    this.#ownerOf(call)?.connected(now);
  }

  /** Data went either way. Keepalives are not data. This never brings the deadline forward, and causes no event. */
  activity(call: number, now: number): void {
    this.#ownerOf(call)?.activity(now);
  }

  /** The attempt failed, or the connection is gone. It is due after a hang-up too. */
  ended(call: number, now: number): void {
    if (this.#surroundings.closing.delete(call)) this.tick(now);
    else this.#ownerOf(call)?.ended(now);
  }

  /** There is data for that application, or for all if it is undefined. One whose attempts are failing keeps its pace. */
  callNow(application: string | undefined, now: number): void {
    if (application === undefined) {
      for (const schedule of this.#applications.values()) schedule.callNow(now);
      return;
    }
    const schedule = this.#applications.get(application);
    if (!schedule) {
      const names = printable([...this.#applications.keys()].join(', '));
      throw new SshError('INVALID_ARGUMENT', `No application is named "${printable(application)}". Use: ${names}.`);
    }
    schedule.callNow(now);
  }

  tick(now: number): void {
    for (const schedule of this.#applications.values()) schedule.tick(now);
  }

  nextEvent(): CallScheduleEvent | undefined {
    return this.#events.shift();
  }

  nextDeadline(): number | undefined {
    let first = Infinity;
    for (const { deadline = Infinity } of this.#applications.values()) first = Math.min(first, deadline);
    return first === Infinity ? undefined : first;
  }

  #ownerOf(call: number): ApplicationSchedule | undefined {
    for (const schedule of this.#applications.values()) if (schedule.call === call) return schedule;
    return undefined;
  }
}
