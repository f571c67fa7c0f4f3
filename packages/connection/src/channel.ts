/** The life of one channel (RFC 4254 §5). Both ends run the same code. */
import {
  answeredOnce,
  MessageNumber,
  OpenFailureReason,
  printable,
  SshError,
  unexpectedMessage,
  type Payload,
} from '@hawser/wire';
import type { Channel, ChannelEvent } from './events.ts';
import {
  ChannelClose,
  ChannelData,
  ChannelEof,
  ChannelFailure,
  ChannelRequest,
  ChannelSuccess,
  ExtendedData,
  OpenConfirmation,
  OpenFailure,
  WindowAdjust,
} from './messages.ts';
import { OrderedReplies } from './ordered-replies.ts';
import type { Outbox, Sender } from './outbox.ts';
import { SendQueue } from './send-queue.ts';
import type { WindowGrowth } from './window-growth.ts';
import { ReceiveWindow, SendWindow } from './windows.ts';

/** What a channel needs of its connection. */
export interface ChannelHost {
  readonly outbox: Outbox;
  readonly growth: WindowGrowth;
  readonly emit: (event: ChannelEvent) => void;
  readonly forget: (channel: ChannelMachine) => void;
}

/** What the peer said of its end, in CHANNEL_OPEN or in the confirmation. */
export interface PeerEnd {
  readonly sender: number;
  readonly window: number;
  readonly maxPacket: number;
}

interface Open {
  readonly step: 'open';
  readonly recipient: number;
  readonly sendWindow: SendWindow;
  /** What follows the queued data. */
  eof: 'no' | 'queued' | 'sent';
  closeQueued: boolean;
}

type State =
  | { step: 'opening'; abandoned: boolean }
  | Open
  /** Our CLOSE is out and the peer's is due. `silent` if the application has already had its last event. */
  | { step: 'closing'; silent: boolean }
  | { step: 'closed' };

export class ChannelMachine implements Channel, Sender {
  readonly id: number;
  readonly openedByPeer: boolean;
  readonly #host: ChannelHost;
  readonly #receiveWindow: ReceiveWindow;
  readonly #queue = new SendQueue();
  #state: State;
  #replies: OrderedReplies | undefined;
  #repliesDue = 0;
  #eofReceived = false;
  /** These time the round trip: our OPEN or confirmation until the peer's first message, and a request until its reply. */
  #openedAt: number | undefined;
  #requestedAt = 0;

  /** With `peer` the channel is open at once. Without, it waits for the peer's confirmation. */
  constructor(id: number, host: ChannelHost, peer?: PeerEnd) {
    this.id = id;
    this.openedByPeer = peer !== undefined;
    this.#host = host;
    this.#receiveWindow = new ReceiveWindow(host.growth);
    this.#openedAt = host.growth.now;
    this.#state = peer ? opened(peer) : { step: 'opening', abandoned: false };
  }

  get writable(): boolean {
    return this.#state.step === 'open' && this.#state.eof === 'no' && !this.#state.closeQueued;
  }

  write(data: Uint8Array, dataType?: number): boolean {
    if (!this.writable) return false;
    this.#queue.push(data, dataType);
    this.#host.outbox.giveTurn(this);
    return true;
  }

  consumed(length: number): void {
    const state = this.#state;
    if (state.step === 'open' && !this.#eofReceived) this.#credit(state, this.#receiveWindow.consume(length));
  }

  request(name: string, details: Uint8Array, wantReply: boolean): boolean {
    const state = this.#state;
    if (state.step !== 'open') return false;
    this.#host.outbox.send(ChannelRequest.encode({ recipient: state.recipient, name, wantReply, details }));
    if (wantReply && this.#repliesDue++ === 0) this.#requestedAt = this.#host.growth.now;
    return true;
  }

  end(): void {
    const state = this.#state;
    if (state.step !== 'open' || state.eof !== 'no') return;
    state.eof = 'queued';
    this.#finishIfDrained(state);
  }

  close(): void {
    const state = this.#state;
    if (state.step === 'opening') state.abandoned = true;
    if (state.step !== 'open') return;
    state.closeQueued = true;
    this.#finishIfDrained(state);
  }

  abort(): void {
    // An EOF here would pass cut data off as complete.
    if (this.#state.step === 'open' && this.#state.eof === 'queued') this.#state.eof = 'no';
    this.#queue.clear();
    this.close();
  }

  takeData(): Payload | undefined {
    const state = this.#state;
    if (state.step !== 'open' || this.#queue.isEmpty || state.sendWindow.room === 0) return undefined;
    const before = this.#queue.taken;
    const payload = this.#queue.takeMessage(state.recipient, state.sendWindow.room);
    state.sendWindow.spend(this.#queue.taken - before);
    if (this.#finishIfDrained(state)) this.#host.emit({ type: 'drain', channel: this, taken: this.#queue.taken });
    return payload;
  }

  /** Takes the messages numbered 91 to 100 that name this channel. */
  receive(number: number, payload: Uint8Array): void {
    const state = this.#state;
    const answersOpen =
      number === MessageNumber.CHANNEL_OPEN_CONFIRMATION || number === MessageNumber.CHANNEL_OPEN_FAILURE;
    if (answersOpen !== (state.step === 'opening')) {
      throw unexpectedMessage(number, `for a channel that ${answersOpen ? 'is already' : 'is not yet'} open`);
    }
    if (this.#openedAt !== undefined) this.#host.growth.answered(this.#openedAt);
    this.#openedAt = undefined;
    if (state.step === 'opening') return this.#onOpenAnswered(number, payload, state.abandoned);
    if (number === MessageNumber.CHANNEL_CLOSE) return this.#onClose(payload);
    if (state.step === 'closing' && state.silent) return;

    // Until the peer's CLOSE, what it sent before it saw ours still counts.
    switch (number) {
      case MessageNumber.CHANNEL_DATA:
        return this.#onData(ChannelData.decode(payload).data, undefined);
      case MessageNumber.CHANNEL_EXTENDED_DATA: {
        const { data, dataType } = ExtendedData.decode(payload);
        return this.#onData(data, dataType);
      }
      case MessageNumber.CHANNEL_WINDOW_ADJUST:
        return this.#onWindowAdjust(WindowAdjust.decode(payload).bytesToAdd);
      case MessageNumber.CHANNEL_EOF:
        ChannelEof.decode(payload);
        if (!this.#eofReceived) this.#host.emit({ type: 'eof', channel: this });
        this.#eofReceived = true;
        return;
      case MessageNumber.CHANNEL_REQUEST:
        return this.#onRequest(payload);
      default:
        return this.#onReply(number, payload);
    }
  }

  #onOpenAnswered(number: number, payload: Uint8Array, abandoned: boolean): void {
    if (number === MessageNumber.CHANNEL_OPEN_FAILURE) {
      const { reason, description } = OpenFailure.decode(payload);
      this.#state = { step: 'closed' };
      this.#host.forget(this);
      const name = Object.entries(OpenFailureReason).find(([, code]) => code === reason)?.[0] ?? `reason ${reason}`;
      return this.#refused(
        `The peer refused the channel (${name})${description ? `: ${printable(description)}` : '.'}`,
      );
    }
    const peer = OpenConfirmation.decode(payload);
    if (peer.maxPacket === 0) {
      this.#sendClose(peer.sender, true);
      return this.#refused('The peer opened the channel with a maximum packet size of 0, so nothing could be sent.');
    }
    this.#state = opened(peer);
    if (abandoned) this.close();
    else this.#host.emit({ type: 'channel-opened', channel: this });
  }

  #refused(message: string): void {
    this.#host.emit({ type: 'channel-refused', channel: this, error: new SshError('CHANNEL_REFUSED', message) });
  }

  #onData(data: Uint8Array, dataType: number | undefined): void {
    this.#receiveWindow.spend(data.length);
    // Like OpenSSH, we pass over data that follows EOF: its reader has already been told that there is no more.
    if (data.length === 0 || this.#eofReceived) return;
    this.#host.emit({ type: 'data', channel: this, data, dataType });
    // Stderr earns no growth: it may be credited without a reader, and an unread stdout would then fill the larger window.
    if (dataType === undefined && this.#state.step === 'open')
      this.#credit(this.#state, this.#receiveWindow.grow(data.length));
  }

  #credit({ recipient }: Open, bytesToAdd: number): void {
    if (bytesToAdd > 0) this.#host.outbox.reply(WindowAdjust.encode({ recipient, bytesToAdd }));
  }

  #onWindowAdjust(bytesToAdd: number): void {
    if (this.#state.step !== 'open') return;
    this.#state.sendWindow.grow(bytesToAdd);
    if (!this.#queue.isEmpty) this.#host.outbox.giveTurn(this);
  }

  #onRequest(payload: Uint8Array): void {
    const { name, wantReply, details } = ChannelRequest.decode(payload);
    const state = this.#state;
    this.#replies ??= new OrderedReplies((reply) => {
      if (this.#state.step === 'open') this.#host.outbox.reply(reply);
    });
    const fill = wantReply ? this.#replies.reserve() : undefined;
    const recipient = state.step === 'open' ? state.recipient : 0;
    const once = answeredOnce();
    this.#host.emit({
      type: 'channel-request',
      channel: this,
      name,
      details,
      accept: once(() => fill?.(ChannelSuccess.encode({ recipient }))),
      refuse: once(() => fill?.(ChannelFailure.encode({ recipient }))),
    });
  }

  #onReply(number: number, payload: Uint8Array): void {
    const success = number === MessageNumber.CHANNEL_SUCCESS;
    (success ? ChannelSuccess : ChannelFailure).decode(payload);
    if (this.#repliesDue === 0) throw unexpectedMessage(number, 'in reply to no request');
    this.#repliesDue--;
    this.#host.growth.answered(this.#requestedAt);
    this.#host.emit({ type: 'channel-reply', channel: this, success });
  }

  #onClose(payload: Uint8Array): void {
    ChannelClose.decode(payload);
    const state = this.#state;
    if (state.step === 'open') this.#host.outbox.reply(ChannelClose.encode({ recipient: state.recipient }));
    this.#state = { step: 'closed' };
    this.#queue.clear();
    this.#receiveWindow.release();
    this.#host.forget(this);
    if (state.step !== 'closing' || !state.silent) this.#host.emit({ type: 'channel-closed', channel: this });
  }

  /** Sends what waited behind the data, if no data is left. */
  #finishIfDrained(state: Open): boolean {
    if (!this.#queue.isEmpty) return false;
    if (state.eof === 'queued') {
      state.eof = 'sent';
      this.#host.outbox.send(ChannelEof.encode({ recipient: state.recipient }));
    }
    if (state.closeQueued) this.#sendClose(state.recipient, false);
    return true;
  }

  #sendClose(recipient: number, silent: boolean): void {
    this.#state = { step: 'closing', silent };
    this.#host.outbox.send(ChannelClose.encode({ recipient }));
  }
}

function opened({ sender, window, maxPacket }: PeerEnd): Open {
  return {
    step: 'open',
    recipient: sender,
    sendWindow: new SendWindow(window, maxPacket),
    eof: 'no',
    closeQueued: false,
  };
}
