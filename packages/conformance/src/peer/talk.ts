/** Sending and expecting messages. Nothing is read until a script asks, and nothing but a nudge is sent unless it says so. */
import type { Random } from '@hawser/crypto';
import { concatBytes, printable, type Message } from '@hawser/wire';
import { Deviation, Ended, ensure } from '../outcomes.ts';
import type { Line } from '../target.ts';
import { Inbox, latin1, Wait } from './inbox.ts';
import { describePayload, msg, type Context } from './messages.ts';
import { PacketStream, type Packet, type PacketShape } from './packet-stream.ts';

const MAX_KEPT = 10_000;
const NUDGES_PER_WAIT = 20;

export interface TalkSetup {
  readonly line: Line;
  readonly timeout: number;
  readonly random: Random;
  /** The text is made only if somebody wants to read it. */
  readonly log: (direction: 'sent' | 'received', text: () => string) => void;
}

/** Gets each payload that is about to be sent, and gives what goes out in its place. */
export type Rewrite = (payload: Uint8Array) => Uint8Array | readonly Uint8Array[];

export class Talk {
  readonly packets: PacketStream;
  /** Every packet that has been read, also those that `expect` passed over. */
  readonly received: Packet[] = [];
  /** Further message numbers for `expect` to pass over. A script finds them in `received` afterwards. */
  readonly overlooked = new Set<number>();
  readonly context: Context = {};
  rewrite: Rewrite | undefined;
  /** The last KEXINIT as it really went out, which is what enters the exchange hash. */
  protected sentKexInit: Uint8Array | undefined;
  protected readonly setup: TalkSetup;
  readonly #inbox: Inbox;
  #gathered: Uint8Array[] | undefined;
  #mayStall = false;
  #hasAltered = false;
  #isExchanging = false;

  constructor(setup: TalkSetup) {
    this.setup = setup;
    this.#inbox = new Inbox(setup.line);
    this.packets = new PacketStream(this.#inbox, setup.random);
  }

  /** Gives the packet's sequence number. */
  send<T>(message: Message<T>, fields: NoInfer<T>, shape?: PacketShape): number {
    return this.sendPayload(message.encode(fields), shape);
  }

  sendPayload(given: Uint8Array, shape?: PacketShape): number {
    for (const payload of [this.rewrite?.(given) ?? given].flat()) {
      this.vet?.(payload);
      if (payload[0] === msg.KexInit.number) this.sentKexInit = payload;
      this.#note('sent', payload, shape ? ' (in an altered packet)' : '');
      this.#write(this.packets.seal(payload, shape));
      if (payload[0] === msg.UserauthSuccess.number) this.packets.isLoggedIn = true;
      const hasNoAnswer = [msg.Ignore, msg.Debug, msg.NewKeys].some(({ number }) => number === payload[0]);
      this.#mayStall ||= this.packets.isLoggedIn && hasNoAnswer;
      this.#hasAltered ||= shape !== undefined;
    }
    return this.packets.outbound.sequence - 1;
  }

  sendBytes(bytes: Uint8Array): void {
    this.setup.log('sent', () => `"${printable(latin1(bytes))}"`);
    this.#write(bytes);
  }

  /** Whatever `sends` sends before it returns goes out together, so that the target finds it all in one read. */
  inOneWrite<T>(sends: () => T): T {
    const gathered: Uint8Array[] = (this.#gathered = []);
    try {
      return sends();
    } finally {
      this.#gathered = undefined;
      this.#write(concatBytes(gathered));
    }
  }

  /** With its line ending. */
  async readLine(wait: Wait): Promise<string> {
    const line = latin1(await this.#inbox.takeLine(wait));
    this.setup.log('received', () => `"${printable(line)}"`);
    return line;
  }

  /** The very next packet, whatever it is. */
  async read(wait: Wait | string): Promise<Packet> {
    const nudges = this.#startNudging();
    const packet = await this.packets.read(this.wait(wait)).finally(() => clearInterval(nudges));
    if (packet.number === msg.KexInit.number) this.#isExchanging = true;
    if (packet.number === msg.NewKeys.number) this.#isExchanging = false;
    if (this.received.length < MAX_KEPT) this.received.push(packet);
    this.#note('received', packet.payload);
    if (packet.number === msg.UserauthSuccess.number) this.packets.isLoggedIn = true;
    return packet;
  }

  /**
   * The next packet that matters: one of `wanted`, or one that may not come at just any time. The others are passed
   * over, and a global request is refused. A DISCONNECT that is not wanted throws Ended.
   */
  async next(expected: Wait | string, wanted: readonly { readonly number: number }[] = []): Promise<Packet> {
    const wait = this.wait(expected);
    for (;;) {
      const packet = await this.read(wait);
      if (wanted.some(({ number }) => number === packet.number)) return packet;
      if (packet.number === msg.Disconnect.number) {
        throw new Ended(wait.expected, this.describe(packet), msg.Disconnect.tryDecode(packet.payload)?.reason);
      }
      if (!(await this.passesOver(packet))) return packet;
    }
  }

  async expect<T>(message: Message<T>): Promise<T> {
    return this.decode(message, await this.expectOneOf(message));
  }

  async expectOneOf(...wanted: readonly { readonly number: number; readonly name: string }[]): Promise<Packet> {
    const expected = wanted.map(({ name }) => name).join(' or ');
    const packet = await this.next(expected, wanted);
    if (wanted.some(({ number }) => number === packet.number)) return packet;
    throw new Deviation(expected, this.describe(packet));
  }

  /** A fault in the layout is the target's. */
  decode<T>(message: Message<T>, packet: Packet): T {
    const fields = message.tryDecode(packet.payload);
    ensure(fields, `a well-formed ${message.name}`, this.describe(packet));
    return fields;
  }

  /** Reads on to a DISCONNECT or the end of the stream. Alone it shows nothing, since a dead target ends too. */
  async untilEnd(): Promise<Ended> {
    const wait = this.wait('the target to end the connection');
    try {
      for (;;) await this.next(wait);
    } catch (error) {
      if (error instanceof Ended) return error;
      throw error;
    }
  }

  describe({ payload }: Packet): string {
    return describePayload(payload, this.context);
  }

  /** One time limit for several reads. */
  wait(expected: Wait | string, timeout = this.setup.timeout): Wait {
    return typeof expected === 'string' ? new Wait(expected, timeout) : expected;
  }

  /** May throw, to keep a payload from going out. */
  protected vet?(payload: Uint8Array): void;

  protected passesOver(packet: Packet): boolean | Promise<boolean> {
    if (packet.number === msg.GlobalRequest.number) {
      if (this.decode(msg.GlobalRequest, packet).wantReply) this.send(msg.RequestFailure, {});
      return true;
    }
    const anyTime = [msg.Ignore, msg.Debug, msg.ExtInfo, msg.UserauthBanner, msg.WindowAdjust];
    return this.overlooked.has(packet.number) || anyTime.some(({ number }) => number === packet.number);
  }

  /**
   * Some targets leave a packet unread until more bytes come, if it shared a read with one that has no answer. Whether two
   * do share one is chance, so a slow answer gets IGNOREs. packet.takes-pieces, which alters packets, reports that fault.
   */
  #startNudging(): ReturnType<typeof setInterval> | undefined {
    if (!this.#mayStall || this.#hasAltered || this.#isExchanging) return undefined;
    const nudge = msg.Ignore.encode({ data: new Uint8Array(4) });
    let count = 0;
    return setInterval(() => {
      if (count++ === 0) this.#note('sent', nudge, ' (repeated while no answer comes)');
      this.#write(this.packets.seal(nudge));
    }, this.setup.timeout / NUDGES_PER_WAIT);
  }

  #write(bytes: Uint8Array): void {
    if (this.#gathered) this.#gathered.push(bytes);
    else this.setup.line.write(bytes);
  }

  #note(direction: 'sent' | 'received', payload: Uint8Array, remark = ''): void {
    if (payload[0] === msg.UserauthRequest.number)
      this.context.loginMethod = msg.UserauthRequest.tryDecode(payload)?.method;
    const context = { ...this.context };
    this.setup.log(direction, () => describePayload(payload, context) + remark);
  }
}
