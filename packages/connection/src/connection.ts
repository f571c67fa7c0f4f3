/** The connection protocol (RFC 4254) as a sans-IO machine. It is symmetric, so it has no role. */
import {
  answeredOnce,
  checkPayloadLength,
  MessageNumber,
  numberOption,
  OpenFailureReason,
  optionGroup,
  Queue,
  Reader,
  SshError,
  unexpectedMessage,
  type Message,
  type Payload,
} from '@hawser/wire';
import { ChannelMachine, type ChannelHost, type PeerEnd } from './channel.ts';
import type { Channel, ConnectionEvent } from './events.ts';
import { Keepalive, KEEPALIVE_REQUEST, type KeepaliveOptions } from './keepalive.ts';
import {
  ChannelOpen,
  connectionDeclaration,
  GlobalRequest,
  OpenConfirmation,
  OpenFailure,
  RequestFailure,
  RequestSuccess,
} from './messages.ts';
import { OrderedReplies } from './ordered-replies.ts';
import { Outbox } from './outbox.ts';
import { WindowGrowth, type WindowOptions } from './window-growth.ts';
import { ALWAYS_TAKEN, MAX_PACKET } from './windows.ts';

export interface ConnectionOptions extends WindowOptions {
  /** How many channels the peer may have open at once. Default 4096. */
  readonly maxChannels?: number;
  readonly keepalive?: KeepaliveOptions;
}

const NO_DETAILS = /* @__PURE__ */ new Uint8Array(0);

/** Some peers keep a channel number in a signed integer. */
const CHANNEL_IDS = 2 ** 31;

/** These may cross the CLOSE of their channel on the wire, and some peers send them even later. */
const HARMLESS_WHEN_LATE: readonly number[] = [
  MessageNumber.CHANNEL_WINDOW_ADJUST,
  MessageNumber.CHANNEL_REQUEST,
  MessageNumber.CHANNEL_SUCCESS,
  MessageNumber.CHANNEL_FAILURE,
];

export class Connection {
  readonly #events = new Queue<ConnectionEvent>();
  readonly #outbox = new Outbox();
  readonly #channels = new Map<number, ChannelMachine>();
  readonly #globalReplies = new OrderedReplies((reply) => this.#outbox.reply(reply));
  /** For each of our global requests that awaits a reply: who asked. */
  readonly #repliesDue = new Queue<'application' | 'keepalive'>();
  readonly #keepalive: Keepalive;
  readonly #maxChannels: number;
  readonly #host: ChannelHost;
  #maxPacket = MAX_PACKET;
  #idsUsed = 0;
  /** Open at the peer's request, or waiting for the decision. */
  #peerChannels = 0;
  #failed = false;

  constructor(options: ConnectionOptions, now: number) {
    this.#keepalive = new Keepalive(optionGroup('keepalive', options.keepalive, ['interval', 'count']), now);
    this.#maxChannels = numberOption('maxChannels', options.maxChannels, 4096, 0);
    this.#host = {
      outbox: this.#outbox,
      growth: new WindowGrowth(options, now),
      emit: (event) => this.#events.push(event),
      forget: (channel) => {
        this.#channels.delete(channel.id);
        if (channel.openedByPeer) this.#peerChannels--;
      },
    };
  }

  /**
   * Takes a message numbered 80 to 100, which becomes ours: data events are views of it. A fault of the peer is never
   * thrown: it ends in a `failed` event.
   */
  receive(payload: Uint8Array, now: number): void {
    if (this.#failed) return;
    this.heard(now);
    try {
      this.#outbox.checkBacklog();
      this.#dispatch(payload[0] ?? 0, payload);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** The peer gave a sign of life that did not reach this layer, such as part of a packet or a rekey. */
  heard(now: number): void {
    this.#host.growth.now = now;
    this.#keepalive.heard(now);
  }

  tick(now: number): void {
    if (this.#failed) return;
    this.#host.growth.now = now;
    try {
      if (this.#keepalive.tick(now)) this.#sendRequest(KEEPALIVE_REQUEST, NO_DETAILS, 'keepalive');
    } catch (error) {
      this.#fail(error);
    }
  }

  nextDeadline(): number | undefined {
    return this.#failed ? undefined : this.#keepalive.deadline;
  }

  nextEvent(): ConnectionEvent | undefined {
    return this.#events.shift();
  }

  /** The next message to send. Data stays in its channel until it is taken, so take only what the link has room for. */
  nextPayload(): Payload | undefined {
    return this.#failed ? undefined : this.#outbox.next();
  }

  /** The channel is of use from its `channel-opened` event on. Closing it earlier abandons it. */
  openChannel(channelType: string, details: Uint8Array = NO_DETAILS): Channel {
    const sender = this.#freshId();
    const window = this.#host.growth.firstWindow;
    this.#outbox.send(ChannelOpen.encode({ channelType, sender, window, maxPacket: this.#maxPacket, details }));
    return this.#addChannel(sender, undefined);
  }

  /** Sends a global request. With `wantReply`, one `global-reply` event follows. */
  request(name: string, details: Uint8Array, wantReply: boolean): void {
    this.#sendRequest(name, details, wantReply ? 'application' : undefined);
  }

  /** Channels that open from now on ask the peer for packets of no more than the usual 32 KiB. */
  askForSmallPackets(): void {
    this.#maxPacket = ALWAYS_TAKEN;
  }

  /** For traces. */
  declarationOf(number: number): Message<unknown> | undefined {
    return connectionDeclaration(number);
  }

  #sendRequest(name: string, details: Uint8Array, asker: 'application' | 'keepalive' | undefined): void {
    this.#outbox.send(GlobalRequest.encode({ name, wantReply: asker !== undefined, details }));
    if (asker) this.#repliesDue.push(asker);
  }

  #dispatch(number: number, payload: Uint8Array): void {
    if (number > MessageNumber.CHANNEL_OPEN && number <= MessageNumber.CHANNEL_FAILURE)
      this.#onChannelMessage(number, payload);
    else if (number === MessageNumber.CHANNEL_OPEN) this.#onChannelOpen(payload);
    else if (number === MessageNumber.GLOBAL_REQUEST) this.#onGlobalRequest(payload);
    else if (number === MessageNumber.REQUEST_SUCCESS || number === MessageNumber.REQUEST_FAILURE)
      this.#onGlobalReply(number, payload);
    else throw unexpectedMessage(number, 'to the connection protocol');
  }

  #onChannelMessage(number: number, payload: Uint8Array): void {
    const reader = new Reader(payload, 'channel message');
    reader.byte();
    const recipient = reader.uint32();
    const channel = this.#channels.get(recipient);
    if (channel) return channel.receive(number, payload);
    const hasBeenOpen = recipient < this.#idsUsed;
    if (hasBeenOpen && HARMLESS_WHEN_LATE.includes(number)) return;
    throw unexpectedMessage(number, `for channel ${recipient}, which is not open`);
  }

  /** §5.1 */
  #onChannelOpen(payload: Uint8Array): void {
    const { channelType, details, ...peer } = ChannelOpen.decode(payload);
    const { ADMINISTRATIVELY_PROHIBITED, RESOURCE_SHORTAGE } = OpenFailureReason;
    const refusal = (reason: number, description: string) =>
      sendable(OpenFailure.encode({ recipient: peer.sender, reason, description, language: '' }));
    if (peer.maxPacket === 0) {
      return this.#outbox.reply(refusal(ADMINISTRATIVELY_PROHIBITED, 'the maximum packet size is 0'));
    }
    if (this.#peerChannels >= this.#maxChannels) {
      return this.#outbox.reply(refusal(RESOURCE_SHORTAGE, 'too many channels'));
    }

    this.#peerChannels++;
    const once = answeredOnce();
    const refuseWith = once((payload: Uint8Array) => {
      this.#peerChannels--;
      this.#outbox.reply(payload);
    });
    this.#events.push({
      type: 'channel-open',
      channelType,
      details,
      accept: once(() => {
        const channel = this.#addChannel(this.#freshId(), peer);
        const ours = {
          sender: channel.id,
          window: this.#host.growth.firstWindow,
          maxPacket: this.#maxPacket,
          details: NO_DETAILS,
        };
        this.#outbox.reply(OpenConfirmation.encode({ recipient: peer.sender, ...ours }));
        return channel;
      }),
      refuse: (reason = ADMINISTRATIVELY_PROHIBITED, description = '') => refuseWith(refusal(reason, description)),
    });
  }

  /** A number is not reused while fresh ones last, so a late message cannot be taken for a newer channel's. */
  #freshId(): number {
    while (this.#channels.has(this.#idsUsed % CHANNEL_IDS)) this.#idsUsed++;
    return this.#idsUsed++ % CHANNEL_IDS;
  }

  #addChannel(id: number, peer: PeerEnd | undefined): ChannelMachine {
    const channel = new ChannelMachine(id, this.#host, peer);
    this.#channels.set(channel.id, channel);
    return channel;
  }

  /** §4 */
  #onGlobalRequest(payload: Uint8Array): void {
    const { name, wantReply, details } = GlobalRequest.decode(payload);
    const fill = wantReply ? this.#globalReplies.reserve() : undefined;
    const answer = answeredOnce()((reply: Uint8Array) => fill?.(reply));
    this.#events.push({
      type: 'global-request',
      name,
      details,
      accept: (reply = NO_DETAILS) => answer(sendable(RequestSuccess.encode({ details: reply }))),
      refuse: () => answer(RequestFailure.encode({})),
    });
  }

  #onGlobalReply(number: number, payload: Uint8Array): void {
    const asker = this.#repliesDue.shift();
    if (!asker) throw unexpectedMessage(number, 'in reply to no request');
    if (asker === 'keepalive') return;
    const success = number === MessageNumber.REQUEST_SUCCESS;
    const details = success ? RequestSuccess.decode(payload).details : NO_DETAILS;
    this.#events.push({ type: 'global-reply', success, details });
  }

  #fail(error: unknown): void {
    if (!(error instanceof SshError)) throw error;
    this.#failed = true;
    this.#events.push({ type: 'failed', error });
  }
}

/** An answer is checked before it counts, so that one that cannot be sent leaves the decision open. */
function sendable(payload: Uint8Array): Uint8Array {
  checkPayloadLength(payload.length);
  return payload;
}
