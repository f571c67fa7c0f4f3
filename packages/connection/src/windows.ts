/** Flow control (RFC 4254 §5.2). Each direction of a channel has a window: the bytes that may still be sent. */
import { MAX_PACKET_LENGTH, SshError, violation } from '@hawser/wire';
import type { WindowGrowth } from './window-growth.ts';

const MAX_WINDOW = 0xffff_ffff;

/** The most data that we put in one packet, and ask the peer to. Each cipher call has a fixed cost, and a packet delays every other channel. */
export const MAX_PACKET = 131_072;

/** RFC 4253 §6.1 */
export const ALWAYS_TAKEN = 32_768;

/** What the peer lets us send. */
export class SendWindow {
  #size: number;
  readonly #maxPacket: number;

  constructor(size: number, maxPacket: number) {
    this.#size = size;
    // No transport takes more than this, so a peer that claims to has not told us its real limit.
    this.#maxPacket = maxPacket > MAX_PACKET_LENGTH ? ALWAYS_TAKEN : Math.min(maxPacket, MAX_PACKET);
  }

  /** How much the next packet may carry. */
  get room(): number {
    return Math.min(this.#size, this.#maxPacket);
  }

  spend(length: number): void {
    this.#size -= length;
  }

  grow(bytesToAdd: number): void {
    this.#size += bytesToAdd;
    if (this.#size > MAX_WINDOW) throw violation('PROTOCOL_VIOLATION', 'The peer grew a window past 2^32 - 1 bytes.');
  }
}

/** What we let the peer send. Credit returns only as the application consumes, so a channel holds one window at most. */
export class ReceiveWindow {
  readonly #growth: WindowGrowth;
  #full: number;
  #size: number;
  #consumed = 0;
  /** The round trip that is being watched: when it began, and the data that has come since. */
  #roundStart = 0;
  #roundBytes = 0;
  /** Credit that is being timed. The peer has seen it once it sends more than the `earlier` credit allowed. */
  #timed: { readonly sentAt: number; earlier: number } | undefined;

  constructor(growth: WindowGrowth) {
    this.#growth = growth;
    this.#full = this.#size = growth.firstWindow;
  }

  get #unread(): number {
    return this.#full - this.#size - this.#consumed;
  }

  spend(length: number): void {
    if (length > this.#size) {
      throw violation('PROTOCOL_VIOLATION', `The peer sent ${length} bytes into a window of ${this.#size}.`);
    }
    this.#size -= length;
    if (!this.#timed || (this.#timed.earlier -= length) >= 0) return;
    this.#growth.answered(this.#timed.sentAt);
    this.#timed = undefined;
  }

  /** Counts `length` bytes that have just been spent. Returns the credit by which the window grows, which is mostly 0. */
  grow(length: number): number {
    const { now, roundTrip } = this.#growth;
    const elapsed = now - this.#roundStart;
    this.#roundBytes += length;
    const added = this.#growth.grant(this.#full, this.#roundBytes - this.#unread, elapsed);
    if (elapsed >= roundTrip) {
      this.#roundStart = now;
      this.#roundBytes = length;
    }
    this.#full += added;
    this.#size += added;
    return added;
  }

  /** The channel has closed, so others may grow in its place. */
  release(): void {
    this.#growth.release(this.#full);
  }

  /** The credit to return now, which is 0 until it is worth a packet. It comes early, so the peer need not stall. */
  consume(length: number): number {
    if (!Number.isInteger(length) || length < 0 || length > this.#unread) {
      throw new SshError('INVALID_ARGUMENT', 'More was consumed than the channel has received.');
    }
    this.#consumed += length;
    if (this.#consumed < this.#full / 8) return 0;
    const credit = this.#consumed;
    this.#timed ??= { sentAt: this.#growth.now, earlier: this.#size };
    this.#size += credit;
    this.#consumed = 0;
    return credit;
  }
}
