/** Our end of one channel, with a record of all that the target has sent on it. */
import { sessionRequests } from '@hawser/connection';
import { concatBytes, encodeUtf8, totalLength, type Message, type ValueOf } from '@hawser/wire';
import { ensure } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Multiplexer } from './multiplexer.ts';

/** What one side says of its end, in CHANNEL_OPEN or in the confirmation. */
export interface End {
  readonly sender: number;
  readonly window: number;
  readonly maxPacket: number;
}

export type Request = ValueOf<typeof msg.ChannelRequest>;
type Requests = typeof sessionRequests;

export const NOTHING = /* @__PURE__ */ new Uint8Array(0);
export const STDERR = 1;

export class Channel {
  readonly mux: Multiplexer;
  readonly ours: End;
  readonly theirs: End;
  /** What is left of the target's window, and the most that it has been. */
  room: number;
  mostRoom: number;
  readonly packets: Packet[] = [];
  readonly data: { readonly dataType?: number; readonly data: Uint8Array }[] = [];
  readonly requests: Request[] = [];
  readonly replies: ('SUCCESS' | 'FAILURE')[] = [];
  /** Whether to grant a request of the target's. Undefined leaves the answer to the script. */
  grants: (name: string) => boolean | undefined = () => false;
  #closeSent = false;

  constructor(mux: Multiplexer, ours: End, theirs: End) {
    this.mux = mux;
    this.ours = ours;
    this.theirs = theirs;
    this.room = this.mostRoom = theirs.window;
  }

  /** How much of our window it has used. */
  get received(): number {
    return totalLength(this.data.map(({ data }) => data));
  }

  /** The data of one type, one character for each byte. */
  output(dataType?: number): string {
    return latin1(concatBytes(this.data.filter((each) => each.dataType === dataType).map(({ data }) => data)));
  }

  count(message: { readonly number: number }): number {
    return this.packets.filter(({ number }) => number === message.number).length;
  }

  /** Whether it has said that no more data will come. */
  get hasEnded(): boolean {
    return this.count(msg.ChannelEof) + this.count(msg.ChannelClose) > 0;
  }

  send<T extends { recipient: number }>(message: Message<T>, fields: NoInfer<Omit<T, 'recipient'>>): void {
    this.mux.peer.send(message, { ...fields, recipient: this.theirs.sender } as T);
  }

  /** Keeps to the target's window and packet size, and waits for more window where it must. */
  async write(content: Uint8Array | string, dataType?: number, packetSize = 16_384): Promise<void> {
    let rest = typeof content === 'string' ? encodeUtf8(content) : content;
    ensure(this.theirs.maxPacket > 0, 'a maximum packet size that lets data through', '0');
    while (rest.length > 0) {
      await this.until('CHANNEL_WINDOW_ADJUST', () => this.room > 0);
      const data = rest.subarray(0, Math.min(this.room, this.theirs.maxPacket, packetSize));
      if (dataType === undefined) this.send(msg.ChannelData, { data });
      else this.send(msg.ExtendedData, { dataType, data });
      this.room -= data.length;
      rest = rest.subarray(data.length);
    }
  }

  request<Name extends keyof Requests>(name: Name, fields: ValueOf<Requests[Name]>, wantReply = false): void {
    const { encode } = sessionRequests[name] as unknown as { encode: (given: unknown) => Uint8Array };
    this.send(msg.ChannelRequest, { name, wantReply, details: encode(fields) });
  }

  /** Sends a request, and gives whether it was granted. */
  async ask<Name extends keyof Requests>(name: Name, fields: ValueOf<Requests[Name]>): Promise<boolean> {
    const before = this.replies.length;
    this.request(name, fields, true);
    await this.until(`a reply to "${name}"`, () => this.replies.length > before);
    return this.replies[before] === 'SUCCESS';
  }

  sendClose(): void {
    if (!this.#closeSent) this.send(msg.ChannelClose, {});
    this.#closeSent = true;
  }

  async close(): Promise<void> {
    this.sendClose();
    await this.untilClosed();
  }

  /** Reads on until `holds`, which must be before the target closes this channel. */
  async until(expected: string, holds: () => unknown): Promise<void> {
    await this.mux.until(expected, () => Boolean(holds()) || this.count(msg.ChannelClose) > 0);
    ensure(holds(), expected, 'CHANNEL_CLOSE');
  }

  async untilClosed(): Promise<void> {
    await this.mux.until('CHANNEL_CLOSE', () => this.count(msg.ChannelClose) > 0);
  }

  /** Reads on until as much ordinary data has come as `wanted` is long, which it must then equal. */
  async expectOutput(wanted: string): Promise<void> {
    const expected = `the data ${excerpt(wanted)}`;
    await this.mux.until(expected, () => this.hasEnded || this.output().length >= wanted.length);
    ensure(this.output() === wanted, expected, excerpt(this.output()));
  }

  take(packet: Packet): void {
    const { peer } = this.mux;
    this.packets.push(packet);
    if (packet.number === msg.ChannelData.number) this.data.push(peer.decode(msg.ChannelData, packet));
    if (packet.number === msg.ExtendedData.number) this.data.push(peer.decode(msg.ExtendedData, packet));
    if (packet.number === msg.ChannelSuccess.number) this.replies.push('SUCCESS');
    if (packet.number === msg.ChannelFailure.number) this.replies.push('FAILURE');
    if (packet.number === msg.ChannelRequest.number) this.#takeRequest(peer.decode(msg.ChannelRequest, packet));
    if (packet.number === msg.WindowAdjust.number) this.room += peer.decode(msg.WindowAdjust, packet).bytesToAdd;
    this.mostRoom = Math.max(this.mostRoom, this.room);
  }

  #takeRequest(request: Request): void {
    this.requests.push(request);
    const granted = request.wantReply && !this.#closeSent ? this.grants(request.name) : undefined;
    if (granted !== undefined) this.send(granted ? msg.ChannelSuccess : msg.ChannelFailure, {});
  }
}

export function excerpt(text: string): string {
  return text.length > 40 ? `${JSON.stringify(text.slice(0, 40))}… (${text.length} bytes)` : JSON.stringify(text);
}
