/** How much a peer may make the transport read and hold. */
import { MessageNumber, violation, type SshError } from '@hawser/wire';

/** This also keeps a sequence number from wrapping in the first exchange (strict KEX §3.2). */
const MAX_BYTES_BEFORE_LOGIN = 1_048_576;
/** Input that waits while the application makes a decision. */
export const MAX_UNREAD_BYTES = 4_194_304;
/** Our own packets, such as UNIMPLEMENTED, that pile up while the peer sends without reading. */
const MAX_UNTAKEN_PACKETS = 16_384;
/** One read can inflate a thousandfold, before the layer above has seen that it overruns a window. */
const MAX_INFLATED_AHEAD = 1_048_576;
/** Windows bound channel data. Anything else may inflate to this many times its size, and a few large messages more. */
const INFLATION = 32;
const MAX_INFLATION_CREDIT = 4_194_304;
/** An exchange with a large group costs us tens of milliseconds, and the peer a kilobyte. */
const MAX_EXCHANGES_BEFORE_LOGIN = 3;

export class Allowance {
  #bytesBeforeLogin = 0;
  #untakenPackets = 0;
  #inflatedAhead = 0;
  #inflationCredit = MAX_INFLATION_CREDIT;
  #exchangesBeforeLogin = 0;

  /** No more should be read until the events so far have been taken. */
  get inflatedEnough(): boolean {
    return this.#inflatedAhead >= MAX_INFLATED_AHEAD;
  }

  /** Counts a packet, and throws if the peer has gone too far. */
  received(number: number | undefined, bytes: number, inflatedBytes: number, loggedIn: boolean): void {
    if (inflatedBytes > 0 && number !== MessageNumber.CHANNEL_DATA && number !== MessageNumber.CHANNEL_EXTENDED_DATA) {
      this.#inflationCredit = Math.min(this.#inflationCredit + INFLATION * bytes - inflatedBytes, MAX_INFLATION_CREDIT);
      if (this.#inflationCredit < 0) throw flooded('keeps sending small packets that inflate to large messages');
    }
    if (!loggedIn && number === MessageNumber.KEXINIT && ++this.#exchangesBeforeLogin > MAX_EXCHANGES_BEFORE_LOGIN) {
      throw flooded('keeps exchanging keys without logging in');
    }
    this.#inflatedAhead += inflatedBytes;
    if (!loggedIn) this.#bytesBeforeLogin += Math.max(bytes, inflatedBytes);
    if (this.#bytesBeforeLogin > MAX_BYTES_BEFORE_LOGIN) throw flooded('sent too much before login');
    if (this.#untakenPackets > MAX_UNTAKEN_PACKETS) throw flooded('keeps sending without reading our replies');
  }

  replied(): void {
    this.#untakenPackets++;
  }

  outputTaken(): void {
    this.#untakenPackets = 0;
  }

  eventsTaken(): void {
    this.#inflatedAhead = 0;
  }
}

export function flooded(how: string): SshError {
  return violation('LIMIT_EXCEEDED', `The peer ${how}.`);
}
