import { createCipheriv, createHash } from 'node:crypto';
import {
  ClientMachine,
  ServerMachine,
  type ClientMachineEvent,
  type ClientMachineOptions,
  type PrivateKey,
  type ServerMachineEvent,
  type ServerMachineOptions,
} from '@hawser/ssh';

type Event = ClientMachineEvent | ServerMachineEvent;

/** Returns true if it has dealt with the event. Otherwise a decision gets its usual yes. */
type Handler = (event: Event) => unknown;

export interface MachinePairOptions {
  hostKey: PrivateKey;
  userKey: PrivateKey;
  seed?: string;
  client?: ClientMachineOptions;
  server?: Partial<ServerMachineOptions>;
  /** Bytes are delivered in pieces of this size, from a buffer that is overwritten after each. */
  pieceSize?: number;
}

/** The same seed gives the same bytes. */
export function seededRandom(seed: string): (length: number) => Uint8Array {
  const stream = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  return (length) => new Uint8Array(stream.update(Buffer.alloc(length)));
}

export class End<Machine extends ClientMachine | ServerMachine> {
  readonly machine: Machine;
  readonly events: Event[] = [];
  /** All that it has sent. */
  readonly sent: Uint8Array[] = [];
  onEvent: Handler | undefined;
  /** Changes its output on the way. */
  tamper: ((bytes: Uint8Array) => Uint8Array) | undefined;
  readonly #key: PrivateKey;

  constructor(machine: Machine, key: PrivateKey) {
    this.machine = machine;
    this.#key = key;
  }

  eventsOf<Type extends Event['type']>(type: Type): Extract<Event, { type: Type }>[] {
    return this.events.filter((event): event is Extract<Event, { type: Type }> => event.type === type);
  }

  /** Returns whether there was any. */
  takeEvents(): boolean {
    const before = this.events.length;
    for (let event = this.machine.nextEvent(); event; event = this.machine.nextEvent()) {
      this.events.push(event);
      if (this.onEvent?.(event) !== true) this.#agree(event);
    }
    return this.events.length > before;
  }

  #agree(event: Event): void {
    if (event.type === 'sign') event.answer(this.#key.sign(event.data, event.algorithm));
    else if (event.type === 'credentials') event.answer({ username: 'ada', keys: [{ key: this.#key.publicKey }] });
    else if ('accept' in event) event.accept();
  }
}

/** A client machine and a server machine joined in memory, on a virtual clock. Nothing in it is asynchronous. */
export class MachinePair {
  readonly client: End<ClientMachine>;
  readonly server: End<ServerMachine>;
  now = 0;
  readonly #pieceSize: number;

  constructor({ hostKey, userKey, seed = '', client, server, pieceSize = Infinity }: MachinePairOptions) {
    const serverOptions = { hostKeys: [hostKey.publicKey], methods: ['publickey'] as const, ...server };
    this.client = new End(new ClientMachine({ random: seededRandom(`client ${seed}`), ...client }, 0), userKey);
    this.server = new End(new ServerMachine({ random: seededRandom(`server ${seed}`), ...serverOptions }, 0), hostKey);
    this.#pieceSize = pieceSize;
  }

  /** Moves bytes both ways until neither end has anything to do. */
  settle(): this {
    while ([this.#carry(this.client, this.server), this.#carry(this.server, this.client)].includes(true));
    return this;
  }

  /** Lets time pass, stopping at each deadline on the way. */
  advance(milliseconds: number): this {
    const until = this.now + milliseconds;
    const machines = [this.client.machine, this.server.machine];
    for (;;) {
      this.now = Math.min(until, ...machines.map((machine) => machine.nextDeadline() ?? Infinity));
      const due = machines.filter((machine) => (machine.nextDeadline() ?? Infinity) <= this.now);
      if (due.length === 0) return this;
      for (const machine of due) machine.tick(this.now);
      this.settle();
    }
  }

  #carry(from: End<ClientMachine | ServerMachine>, to: End<ClientMachine | ServerMachine>): boolean {
    const hadEvents = from.takeEvents();
    const output = Buffer.concat(from.machine.takeOutput());
    if (output.length === 0) return hadEvents;
    from.sent.push(output);
    const bytes = from.tamper?.(Buffer.from(output)) ?? output;
    for (let start = 0; start < bytes.length; start += this.#pieceSize) {
      const piece = Uint8Array.from(bytes.subarray(start, start + this.#pieceSize));
      to.machine.receive(piece, this.now);
      piece.fill(0xee);
      to.takeEvents();
    }
    return true;
  }
}
