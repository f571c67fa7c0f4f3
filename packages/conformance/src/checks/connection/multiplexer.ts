/** A connection after login. Channels run side by side, so each message is filed, and a script waits for a state. */
import { getUint32, type ValueOf } from '@hawser/wire';
import { Deviation, ensure } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Peer } from '../../peer/peer.ts';
import { Channel, NOTHING, type End } from './channel.ts';

export type Open = ValueOf<typeof msg.ChannelOpen>;
export type Refusal = ValueOf<typeof msg.OpenFailure> & { readonly packet: Packet };
export type GlobalReply = { readonly granted: boolean; readonly details: Uint8Array };

/** A name that nobody implements. */
export const UNKNOWN = 'unknown@conform.invalid';

/** Unlike any target's own numbers, so that one which mixes up the two ends shows it. */
const FIRST_NUMBER = 700;

export class Multiplexer {
  readonly peer: Peer;
  readonly replies: GlobalReply[] = [];
  /** The target's, until a script answers them. */
  readonly #opens: Open[] = [];
  readonly #channels = new Map<number, Channel>();
  readonly #opening = new Map<number, End>();
  readonly #refusals = new Map<number, Refusal>();
  #nextNumber = FIRST_NUMBER;

  constructor(peer: Peer) {
    this.peer = peer;
  }

  async until(expected: string, holds: () => boolean): Promise<void> {
    const wait = this.peer.wait(expected);
    while (!holds()) this.#file(await this.peer.next(wait, [msg.WindowAdjust]), expected);
  }

  /** Reads on to a message that is not filed. */
  async untilMessage(expected: string, ...wanted: { readonly number: number }[]): Promise<Packet> {
    const wait = this.peer.wait(expected);
    for (;;) {
      const packet = await this.peer.next(wait, [msg.WindowAdjust, ...wanted]);
      if (wanted.some(({ number }) => number === packet.number)) return packet;
      this.#file(packet, expected);
    }
  }

  /** Shows that the target has read all that we have sent, and is still there. Any answer will do for that. */
  async barrier(): Promise<void> {
    await this.probe(UNKNOWN);
  }

  request(name: string, details: Uint8Array = NOTHING, wantReply = true): void {
    this.peer.send(msg.GlobalRequest, { name, wantReply, details });
  }

  async ask(name: string, details?: Uint8Array): Promise<GlobalReply> {
    this.request(name, details);
    return this.#replyIn(await this.untilMessage(`a reply to "${name}"`, msg.RequestFailure, msg.RequestSuccess));
  }

  /** Like `ask`, but gives undefined for UNIMPLEMENTED. */
  async probe(name: string, details?: Uint8Array): Promise<GlobalReply | undefined> {
    this.request(name, details);
    const answers = [msg.RequestFailure, msg.RequestSuccess, msg.Unimplemented];
    const packet = await this.untilMessage('an answer to a global request', ...answers);
    return packet.number === msg.Unimplemented.number ? undefined : this.#replyIn(packet);
  }

  async open(channelType: string, details: Uint8Array = NOTHING, end?: Partial<End>): Promise<Channel | Refusal> {
    const ours = this.#end(end);
    const { sender } = ours;
    this.#channels.delete(sender);
    this.#refusals.delete(sender);
    this.#opening.set(sender, ours);
    this.peer.send(msg.ChannelOpen, { channelType, ...ours, details });
    const expected = `an answer to the opening of a "${channelType}" channel`;
    return this.#untilFound(expected, () => this.#channels.get(sender) ?? this.#refusals.get(sender));
  }

  /** The next channel of this type that the target wants to open. */
  async offered(channelType: string): Promise<Open> {
    const find = () => this.#opens.find((open) => open.channelType === channelType);
    const open = await this.#untilFound(`CHANNEL_OPEN for "${channelType}"`, find);
    this.#opens.splice(this.#opens.indexOf(open), 1);
    return open;
  }

  confirm(open: Open, end?: Partial<End>): Channel {
    const channel = new Channel(this, this.#end(end), open);
    this.#channels.set(channel.ours.sender, channel);
    channel.send(msg.OpenConfirmation, { ...channel.ours, details: NOTHING });
    return channel;
  }

  /** A new key exchange. What the target sent before it saw our KEXINIT is filed as usual. */
  async rekey(): Promise<void> {
    this.peer.sendKexInit();
    await this.peer.readKexInit(await this.untilMessage('KEXINIT', msg.KexInit));
    await this.peer.rekey();
  }

  async #untilFound<T>(expected: string, find: () => T | undefined): Promise<T> {
    await this.until(expected, () => find() !== undefined);
    return find() as T;
  }

  #end(given: Partial<End> = {}): End {
    return { sender: this.#nextNumber++, window: 2 ** 24, maxPacket: 32_768, ...given };
  }

  #replyIn({ number, payload }: Packet): GlobalReply {
    return { granted: number === msg.RequestSuccess.number, details: payload.subarray(1) };
  }

  #file(packet: Packet, expected: string): void {
    const { peer } = this;
    const { number, payload } = packet;
    if (number === msg.RequestSuccess.number || number === msg.RequestFailure.number) {
      return void this.replies.push(this.#replyIn(packet));
    }
    if (number === msg.ChannelOpen.number) return void this.#opens.push(peer.decode(msg.ChannelOpen, packet));
    if (number < msg.OpenConfirmation.number || number > msg.ChannelFailure.number || payload.length < 5) {
      throw new Deviation(expected, peer.describe(packet));
    }

    const recipient = getUint32(payload, 1);
    const stray = () => `a message for a channel that is not ours: ${peer.describe(packet)}`;
    if (number > msg.OpenFailure.number) {
      const channel = this.#channels.get(recipient);
      if (!channel) throw new Deviation(expected, stray());
      return channel.take(packet);
    }
    const ours = this.#opening.get(recipient);
    this.#opening.delete(recipient);
    ensure(ours, expected, stray());
    if (number === msg.OpenFailure.number) {
      this.#refusals.set(recipient, { ...peer.decode(msg.OpenFailure, packet), packet });
    } else {
      this.#channels.set(recipient, new Channel(this, ours, peer.decode(msg.OpenConfirmation, packet)));
    }
  }
}
