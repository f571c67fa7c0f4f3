/** RFC 4253 §6, with nothing hidden: a script can send a packet of any shape, and see the shape of the target's. */
import type { Random } from '@hawser/crypto';
import type { Compression, Opener, Sealer } from '@hawser/transport';
import { concatBytes, getUint32, setUint32 } from '@hawser/wire';
import { Deviation, Ended, ensure } from '../outcomes.ts';
import type { Inbox, Wait } from './inbox.ts';
import { msg } from './messages.ts';

const MAX_LENGTH = 2 ** 20;

export interface Packet {
  readonly number: number;
  /** Inflated, and from the message number on. */
  readonly payload: Uint8Array;
  readonly sequence: number;
  /** packet_length */
  readonly length: number;
  readonly padding: Uint8Array;
  /** What is left over when the packet is cut into the cipher's blocks. */
  readonly misalignment: number;
  /** How many NEWKEYS the target had sent before it. */
  readonly epoch: number;
}

export interface PacketShape {
  /** The padding's length, given the least that is right and the block size. */
  readonly padding?: (least: number, blockSize: number) => number;
  /** Changes the packet before it is protected, from packet_length to the padding. */
  readonly plain?: (packet: Uint8Array) => void;
  /** Changes the bytes that go out, the MAC included. */
  readonly sealed?: (bytes: Uint8Array) => Uint8Array;
}

/** The state of one direction. A script may meddle with it. */
export class Direction<Protection> {
  sequence = 0;
  epoch = 0;
  protection: Protection | undefined;
  compression: Compression | undefined;

  newKeys(protection: Protection, compression: Compression, restartsCount: boolean): void {
    this.protection = protection;
    this.compression = compression;
    this.epoch++;
    if (restartsCount) this.sequence = 0;
  }
}

export class PacketStream {
  readonly outbound = new Direction<Sealer>();
  readonly inbound = new Direction<Opener>();
  /** Delayed compression starts with this. */
  isLoggedIn = false;
  readonly #inbox: Inbox;
  readonly #random: Random;
  #deflate: { epoch: number; run: ReturnType<Compression['compressor']> } | undefined;
  #inflate: { epoch: number; run: ReturnType<Compression['decompressor']> } | undefined;
  /** An opener gives a packet's length only once, and a wait may end between head and body. */
  #length: number | undefined;

  constructor(inbox: Inbox, random: Random) {
    this.#inbox = inbox;
    this.#random = random;
  }

  seal(payload: Uint8Array, shape: PacketShape = {}): Uint8Array {
    const { protection, compression, epoch } = this.outbound;
    if (this.#isOn(compression) && this.#deflate?.epoch !== epoch)
      this.#deflate = { epoch, run: compression.compressor() };
    const body = this.#deflate?.epoch === epoch ? this.#deflate.run(payload) : payload;
    const { blockSize, lengthIsInBlocks } = protection ?? CLEAR;
    const least = 4 + ((blockSize - (((lengthIsInBlocks ? 9 : 5) + body.length) % blockSize)) % blockSize);
    const paddingLength = shape.padding?.(least, blockSize) ?? least;
    const packet = concatBytes([Uint8Array.of(0, 0, 0, 0, paddingLength), body, this.#random(paddingLength)]);
    setUint32(packet, 0, packet.length - 4);
    shape.plain?.(packet);
    const bytes = protection ? concatBytes(protection.seal(packet, this.outbound.sequence)) : packet;
    this.outbound.sequence++;
    return shape.sealed?.(bytes) ?? bytes;
  }

  async read(wait: Wait): Promise<Packet> {
    const { protection, sequence, epoch } = this.inbound;
    const { blockSize, lengthIsInBlocks, headLength, tagLength } = protection ?? CLEAR;
    if (this.#length === undefined) {
      const head = await this.#inbox.peek(headLength, wait);
      this.#length = protection ? protection.length(head, sequence) : getUint32(head, 0);
    }
    const length = this.#length;
    const misalignment = (length + (lengthIsInBlocks ? 4 : 0)) % blockSize;
    const isReadable = length >= 2 && length <= MAX_LENGTH && (!protection || misalignment === 0);
    // Some targets start to encrypt only at our NEWKEYS, so their refusal of what came before it is in the clear.
    if (!isReadable && epoch === 1 && isClearDisconnect(await this.#inbox.peek(6, wait))) {
      throw new Ended(wait.expected, 'a DISCONNECT in the clear, after its NEWKEYS');
    }
    ensure(isReadable, wait.expected, `a packet whose length reads as ${length}`);
    const whole = await this.#inbox.take(4 + length + tagLength, wait);
    this.#length = undefined;
    const body = protection ? protection.open(whole, sequence) : whole.subarray(4);
    ensure(body, wait.expected, 'a packet whose MAC is wrong');
    const end = body.length - (body[0] ?? 0);
    ensure(end > 1, wait.expected, 'a packet with no payload');
    const payload = this.#inflated(body.subarray(1, end), wait);
    this.inbound.sequence++;
    return { number: payload[0] ?? 0, payload, sequence, length, padding: body.subarray(end), misalignment, epoch };
  }

  #inflated(body: Uint8Array, { expected }: Wait): Uint8Array {
    const { compression, epoch } = this.inbound;
    if (!this.#isOn(compression)) return body;
    if (this.#inflate?.epoch !== epoch) this.#inflate = { epoch, run: compression.decompressor() };
    let payload: Uint8Array | undefined;
    try {
      payload = this.#inflate.run(body, MAX_LENGTH);
    } catch {
      throw new Deviation(expected, 'a payload that does not inflate');
    }
    ensure(payload?.length, expected, 'a payload that inflates to nothing, or to over 1 MiB');
    return payload;
  }

  #isOn(compression: Compression | undefined): compression is Compression {
    return compression !== undefined && (!compression.delayed || this.isLoggedIn);
  }
}

function isClearDisconnect(head: Uint8Array): boolean {
  const length = getUint32(head, 0);
  return length < 1024 && length % 8 === 4 && head[5] === msg.Disconnect.number;
}

const CLEAR = { blockSize: 8, lengthIsInBlocks: true, headLength: 4, tagLength: 0 };
