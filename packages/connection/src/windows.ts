/** Flow control (RFC 4254 §5.2). Each direction of a channel has a window: the bytes that may still be sent. */
import { MAX_PACKET_LENGTH, SshError, violation } from '@hawser/wire';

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
  readonly #full: number;
  #size: number;
  #consumed = 0;

  constructor(size: number) {
    this.#full = this.#size = size;
  }

  spend(length: number): void {
    if (length > this.#size) {
      throw violation('PROTOCOL_VIOLATION', `The peer sent ${length} bytes into a window of ${this.#size}.`);
    }
    this.#size -= length;
  }

  /** The credit to return now, which is 0 until it is worth a packet. It comes early, so the peer need not stall. */
  consume(length: number): number {
    if (!Number.isInteger(length) || length < 0 || this.#size + this.#consumed + length > this.#full) {
      throw new SshError('INVALID_ARGUMENT', 'More was consumed than the channel has received.');
    }
    this.#consumed += length;
    if (this.#consumed < this.#full / 8) return 0;
    const credit = this.#consumed;
    this.#size += credit;
    this.#consumed = 0;
    return credit;
  }
}
