/** A device on a virtual clock, among managers that do as a script says. */
import { CallSchedule } from '@hawser/reverse';

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

export function application(name, more = {}, hosts = ['a']) {
  return { name, servers: hosts.map((host) => ({ host })), hostKeys: ['key'], ...more };
}

export function seeded(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export class Simulation {
  now = 0;
  /** Each with name, host, dialled, and in time connected, ended and reason. */
  calls = [];
  waits = [];
  timeToClose = 0;
  #byNumber = new Map();
  #pending = [];

  /** `manager(call)` gives `{ login, end }` as times after the dial. Without `end` the call stays up. */
  constructor(applications, manager, random = seeded(1)) {
    this.manager = manager;
    this.schedule = new CallSchedule({ config: { applications }, random }, 0);
    this.#takeEvents();
  }

  /** Calls a method of the schedule, with the present time as its last argument. */
  do(method, ...args) {
    this.schedule[method](...args, this.now);
    this.#takeEvents();
    return this;
  }

  drop(call = this.calls.at(-1)) {
    call.ended ??= this.now;
    return this.do('ended', call.number);
  }

  run(duration) {
    const end = this.now + duration;
    for (;;) {
      const deadline = this.schedule.nextDeadline() ?? Infinity;
      if (deadline <= this.now) throw new Error('A deadline that has passed would make a busy loop.');
      const next = Math.min(deadline, this.#pending[0]?.at ?? Infinity);
      this.now = Math.min(next, end);
      if (next > end) return this;
      if (next === deadline) this.do('tick');
      else this.#pending.shift().act();
    }
  }

  #takeEvents() {
    for (let event; (event = this.schedule.nextEvent());) {
      if (event.type === 'dial') this.#dial(event);
      else if (event.type === 'wait') this.waits.push(event);
      else this.#hangUp(this.#byNumber.get(event.call), event.reason);
    }
  }

  #hangUp(call, reason) {
    Object.assign(call, { ended: this.now, reason });
    this.#pending.push({ at: this.now + this.timeToClose, act: () => this.drop(call) });
    this.#pending.sort((a, b) => a.at - b.at);
  }

  #dial({ call: number, application: { name }, server: { host } }) {
    const call = { number, name, host, dialled: this.now };
    this.calls.push(call);
    this.#byNumber.set(number, call);
    const { login, end } = this.manager(call);
    const logIn = () => {
      if (call.ended === undefined) call.connected = this.now;
      this.do('connected', number);
    };
    if (login !== undefined) this.#pending.push({ at: this.now + login, act: logIn });
    if (end !== undefined) this.#pending.push({ at: this.now + end, act: () => this.drop(call) });
    this.#pending.sort((a, b) => a.at - b.at);
  }
}

/** The times from the end of each call to the next dial. */
export function gaps(calls) {
  return calls.slice(1).map(({ dialled }, index) => dialled - calls[index].ended);
}
