/** One SSH connection, from its bytes to its findings. */
import { Observer, type Observation, type ObserverOptions } from '@hawser/transport';
import { printable, Queue, type Role } from '@hawser/wire';
import type { Finding, ProblemFound } from '../findings.ts';
import type { CaptureEvent, End, Moment } from '../segments.ts';
import { MessageDescriber } from './messages.ts';
import { EVENT_COST, type Opening, type Traffic } from './opening.ts';
import { workedKeys } from './worked-keys.ts';

const ROLES = ['client', 'server'] as const;

/** How much one sender may send while it waits: for frames that are out of order, or for a later secrets block. */
const MAX_WAITING = { peer: 16 * 1024 * 1024, secret: 1024 * 1024 };
const MAX_WAITING_IN_ALL = 64 * 1024 * 1024;

const REMEDIES: Partial<Record<ProblemFound['kind'], string>> = {
  'no-key': ' Give the key log that either side wrote, or the raw keys.',
  'wrong-key': ' Check that the keys are those of this connection, and whole.',
};

export interface ConnectionSettings {
  readonly number: number;
  readonly observer: ObserverOptions;
  readonly showSecrets: boolean;
  readonly showKeys: boolean;
  /** Shared by all connections. */
  readonly waiting: { cost: number };
}

interface Sender {
  readonly role: Role;
  /** What the observer has not been given yet. */
  readonly queue: Queue<Traffic>;
  cost: number;
  /** That of the bytes which the observer was given last. */
  moment: Moment;
  readonly skipped: number;
  sent: number;
  /** Where reading stopped, if it has. */
  stoppedAt: number | undefined;
  saidUnchecked: boolean;
}

export class SshConnection {
  readonly #settings: ConnectionSettings;
  readonly #observer: Observer;
  readonly #describer: MessageDescriber;
  readonly #client: End;
  readonly #senders: Readonly<Record<Role, Sender>>;

  constructor({ client, opened, speakers }: Opening, settings: ConnectionSettings) {
    this.#settings = settings;
    this.#observer = new Observer(settings.observer);
    this.#describer = new MessageDescriber(settings.showSecrets);
    this.#client = client;
    const sender = (role: Role, { skipped }: { skipped: number }): Sender => {
      return {
        role,
        queue: new Queue(),
        cost: 0,
        moment: opened,
        skipped,
        sent: 0,
        stoppedAt: undefined,
        saidUnchecked: false,
      };
    };
    this.#senders = { client: sender('client', speakers[client]), server: sender('server', speakers[other(client)]) };
  }

  *start({ opened, held }: Opening): Generator<Finding> {
    const { ends, dialler, frame, time } = opened;
    yield {
      type: 'connection',
      connection: this.#settings.number,
      frame,
      time,
      client: ends[this.#client],
      server: ends[other(this.#client)],
      dialler: dialler === undefined ? undefined : this.#senderAt(dialler).role,
    };
    for (const event of held) yield* this.take(event);
  }

  *take(event: Traffic): Generator<Finding> {
    const sender = this.#senderAt(event.from);
    if (event.type === 'data') sender.sent += event.bytes.length;
    if (sender.stoppedAt !== undefined) return;
    const waitsFor = this.#observer.waitsFor(sender.role);
    // A view would keep a whole chunk of the file alive, or see it overwritten.
    sender.queue.push(waitsFor && event.type === 'data' ? { ...event, bytes: new Uint8Array(event.bytes) } : event);
    this.#charge(sender, costOf(event));
    yield* this.resume();
    const still = this.#observer.waitsFor(sender.role);
    if (still && (sender.cost > MAX_WAITING[still] || this.#settings.waiting.cost > MAX_WAITING_IN_ALL))
      yield* this.#giveUp(sender);
  }

  /** Reads all that can be read, the earliest frame first. */
  *resume(): Generator<Finding> {
    const { client, server } = this.#senders;
    for (let fed: Sender | undefined; ;) {
      if (fed) yield* this.#drain(fed);
      if (this.#observer.waitsFor('client')) yield* this.#drain(client);
      if (this.#observer.waitsFor('server')) yield* this.#drain(server);
      fed = this.#nextFrame(client) <= this.#nextFrame(server) ? client : server;
      const event = this.#nextFrame(fed) < Infinity ? fed.queue.shift() : undefined;
      if (!event) return;
      this.#charge(fed, -costOf(event));
      fed.moment = { frame: event.frame, time: event.time };
      if (event.type === 'data') this.#observer.receive(fed.role, event.bytes);
      else yield this.#stop(fed, 'cut', this.#observer.end(fed.role)?.offset ?? fed.sent, event.why);
    }
  }

  *close({ frame, time, how }: CaptureEvent & { type: 'close' }): Generator<Finding> {
    for (const role of ROLES) yield* this.#giveUp(this.#senders[role]);
    const unread = ({ sent, stoppedAt = sent }: Sender) => sent - stoppedAt;
    const { client, server } = this.#senders;
    yield {
      type: 'end',
      connection: this.#settings.number,
      frame,
      time,
      how,
      unread: { client: unread(client), server: unread(server) },
    };
  }

  #senderAt(end: End): Sender {
    return this.#senders[end === this.#client ? 'client' : 'server'];
  }

  #charge(sender: Sender, cost: number): void {
    sender.cost += cost;
    this.#settings.waiting.cost += cost;
  }

  #nextFrame({ role, queue }: Sender): number {
    return this.#observer.waitsFor(role) ? Infinity : (queue.peek()?.frame ?? Infinity);
  }

  *#giveUp(sender: Sender): Generator<Finding> {
    const next = sender.queue.peek();
    // The observer tells why it cannot go on only if it holds something that it cannot read.
    if (next?.type === 'data') this.#observer.receive(sender.role, next.bytes);
    const stop = this.#observer.end(sender.role);
    if (stop) yield this.#stop(sender, stop.kind, stop.offset, stop.why);
    else if (next?.type === 'gap') yield this.#stop(sender, 'cut', sender.sent, next.why);
  }

  #stop(sender: Sender, kind: ProblemFound['kind'], offset: number, why: string): ProblemFound {
    sender.stoppedAt = offset;
    sender.queue.clear();
    this.#charge(sender, -sender.cost);
    const where = `What the ${sender.role} sent cannot be read from byte ${sender.skipped + offset} on.`;
    return this.#problem(sender, kind, `${where} ${asSentence(why)}${REMEDIES[kind] ?? ''}`);
  }

  #problem({ role, moment }: Sender, kind: ProblemFound['kind'], text: string): ProblemFound {
    return { type: 'problem', kind, connection: this.#settings.number, sender: role, frame: moment.frame, text };
  }

  *#drain(sender: Sender): Generator<Finding> {
    for (let seen; (seen = this.#observer.next(sender.role));) {
      if (seen.type === 'message' && seen.packet.encrypted && !seen.packet.macChecked && !sender.saidUnchecked) {
        sender.saidUnchecked = true;
        const text = `The ${sender.role}'s MACs are not checked, so damage or a wrong key may go unnoticed. Give the MAC key too.`;
        yield this.#problem(sender, 'unchecked', text);
      }
      yield this.#finding(sender, seen);
    }
  }

  #finding(sender: Sender, seen: Observation): Finding {
    const connection = this.#settings.number;
    const { frame, time } = sender.moment;
    switch (seen.type) {
      case 'message': {
        const { sequence, payload } = seen;
        const { number, name, section, layer, fields } = this.#describer.describe(payload, seen.declaration);
        const packet =
          sender.skipped === 0 ? seen.packet : { ...seen.packet, offset: sender.skipped + seen.packet.offset };
        return {
          type: 'message',
          connection,
          frame,
          time,
          sender: sender.role,
          sequence,
          number,
          name,
          section,
          layer,
          payload,
          fields,
          packet,
        };
      }
      case 'identification': {
        const decoder = new TextDecoder();
        const linesBefore = decoder.decode(seen.before).split(/\r?\n/).slice(0, -1);
        return {
          type: 'identification',
          connection,
          frame,
          time,
          sender: sender.role,
          text: decoder.decode(seen.bytes),
          linesBefore,
        };
      }
      case 'negotiation':
        return { ...seen, connection, frame, time };
      case 'keys':
        return { ...workedKeys(seen, this.#settings.showKeys), connection, frame, time };
      case 'stopped':
        return this.#stop(sender, seen.kind, seen.offset, seen.why);
    }
  }
}

function other(end: End): End {
  return end === 0 ? 1 : 0;
}

function costOf(event: Traffic): number {
  return EVENT_COST + (event.type === 'data' ? event.bytes.length : 0);
}

function asSentence(why: string): string {
  return printable(why.endsWith('.') ? why : `${why}.`, { maxLength: 600 });
}
