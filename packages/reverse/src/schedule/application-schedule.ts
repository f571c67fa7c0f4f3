/** When and whom one application calls. */
import { SshError } from '@hawser/wire';
import type { CheckedCallHomeApplication, CallHomeServer } from '../model/config.ts';
import { afterCall, afterFailure, linger, SHORTEST_WAIT } from './delays.ts';
import type { CallScheduleEvent, HangUpReason } from './events.ts';

type State =
  /** `earliest` is how far data to send can bring the call forward. */
  | { step: 'waiting'; until: number; earliest: number }
  | { step: 'calling'; call: number }
  | { step: 'connected'; call: number; since: number; lastData: number };

export interface Surroundings {
  readonly random: () => number;
  readonly nextCall: () => number;
  readonly emit: (event: CallScheduleEvent) => void;
  /** By number, the connections that have been hung up and have not ended yet. */
  readonly closing: Map<number, { readonly name: string; readonly server: CallHomeServer }>;
}

export class ApplicationSchedule {
  #application: CheckedCallHomeApplication;
  readonly #surroundings: Surroundings;
  #state: State;
  #serverIndex = 0;
  /** At the present server. */
  #failures = 0;
  #lastConnectedHost: string | undefined;

  constructor(application: CheckedCallHomeApplication, surroundings: Surroundings, now: number) {
    this.#application = application;
    this.#surroundings = surroundings;
    this.#state = { step: 'waiting', until: now, earliest: now };
  }

  get call(): number | undefined {
    return this.#state.step === 'waiting' ? undefined : this.#state.call;
  }

  get deadline(): number | undefined {
    const state = this.#state;
    if (state.step === 'waiting') return this.#wouldReplace ? undefined : state.until;
    const { periodicConnection } = this.#application;
    return state.step === 'connected' && periodicConnection ? state.lastData + linger(periodicConnection) : undefined;
  }

  tick(now: number): void {
    if (now < (this.deadline ?? Infinity)) return;
    if (this.#state.step === 'waiting') {
      const call = this.#surroundings.nextCall();
      this.#state = { step: 'calling', call };
      this.#surroundings.emit({ type: 'dial', call, application: this.#application, server: this.#server });
    } else {
      this.hangUp('idle');
      this.ended(now);
    }
  }

  connected(now: number): void {
    if (this.#state.step !== 'calling') return;
    this.#state = { step: 'connected', call: this.#state.call, since: now, lastData: now };
    this.#lastConnectedHost = this.#server.host;
  }

  activity(now: number): void {
    if (this.#state.step === 'connected') this.#state.lastData = now;
  }

  callNow(now: number): void {
    if (this.#state.step === 'waiting') this.#state.until = this.#state.earliest;
    this.activity(now);
    this.tick(now);
  }

  ended(now: number): void {
    const state = this.#state;
    const application = this.#application;
    const chance = this.#surroundings.random();
    if (state.step === 'connected') {
      this.#startOver();
      const until = now + afterCall(application, now - state.since, chance);
      this.#wait(until, Math.min(until, Math.max(now, state.since + SHORTEST_WAIT)));
      return;
    }
    if (++this.#failures >= application.reconnectStrategy.countMax) {
      this.#serverIndex = (this.#serverIndex + 1) % application.servers.length;
      this.#failures = 0;
    }
    const until = now + afterFailure(application, chance);
    this.#wait(until, until);
  }

  reconfigure(application: CheckedCallHomeApplication, now: number): void {
    const isUntouched = behaviour(application) === behaviour(this.#application);
    if (!isUntouched) this.hangUp('changed');
    this.#application = application;
    if (isUntouched) return;
    this.#startOver();
    this.#state = { step: 'waiting', until: now, earliest: now };
  }

  hangUp(reason: HangUpReason): void {
    const { call } = this;
    if (call === undefined) return;
    const application = this.#application;
    if (this.#state.step === 'connected')
      this.#surroundings.closing.set(call, { name: application.name, server: this.#server });
    this.#surroundings.emit({ type: 'hang-up', call, application, reason });
  }

  /** A manager keeps one connection for each device, so a call now could cut off one that still owes it answers. */
  get #wouldReplace(): boolean {
    const { host, port } = this.#server;
    return [...this.#surroundings.closing.values()].some(
      ({ name, server }) => name === this.#application.name || (server.host === host && server.port === port),
    );
  }

  #startOver(): void {
    const { servers, reconnectStrategy } = this.#application;
    const last = servers.findIndex(({ host }) => host === this.#lastConnectedHost);
    this.#serverIndex = reconnectStrategy.startWith === 'last-connected' ? Math.max(last, 0) : 0;
    this.#failures = 0;
  }

  #wait(until: number, earliest: number): void {
    this.#state = { step: 'waiting', until, earliest };
    this.#surroundings.emit({ type: 'wait', application: this.#application, server: this.#server, until });
  }

  get #server(): CallHomeServer {
    const server = this.#application.servers[this.#serverIndex];
    if (!server) throw new SshError('INTERNAL', 'An application has no server.');
    return server;
  }
}

/** A checked application has its fields in one order, whatever it was read from. */
function behaviour(application: CheckedCallHomeApplication): string {
  return JSON.stringify({ ...application, description: undefined });
}
