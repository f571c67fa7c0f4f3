/** One direction of a TCP connection: its segments go in as they were captured, and its bytes come out in order. */
import { Flag, type Segment } from './tcp-segment.ts';

/** A sequence number farther than this from the expected one belongs to some other connection. */
const NEARBY = 64 << 20;
/** What a waiting segment costs beside its bytes, so that many small ones are capped too. */
const OVERHEAD = 512;
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** Places count bytes from the start of the stream, and do not wrap. */
interface Piece {
  readonly place: number;
  readonly bytes: Uint8Array;
  readonly length: number;
}

export interface StreamListener {
  data(bytes: Uint8Array): void;
  gap(why: string): void;
}

export class TcpStream {
  /** The memory that the waiting segments take. */
  held = 0;
  readonly #listener: StreamListener;
  /** The sequence number of place 0. */
  #origin: number | undefined;
  /** What the other end expected first. It stands in for a SYN that the capture lacks. */
  #firstExpected: number | undefined;
  #next = 0;
  /** How far we know the stream to reach, from its segments and from the other end's ACKs. */
  #reach = 0;
  #finAt = Infinity;
  #resetAt = Infinity;
  #waiting: Piece[] = [];
  #broken = false;

  constructor(listener: StreamListener) {
    this.#listener = listener;
  }

  get isFinished(): boolean {
    return this.#next >= this.#finAt;
  }

  get isReset(): boolean {
    return this.#next >= this.#resetAt;
  }

  get hasSeenReset(): boolean {
    return this.#resetAt !== Infinity;
  }

  /** Whether the segment can be of this connection, and not of a later one between the same ports. */
  fits({ flags, sequence }: Segment): boolean {
    if (!(flags & Flag.SYN)) return Math.abs(this.#placeOf(sequence) - this.#next) < NEARBY;
    return sequence === (this.#origin ?? this.#firstExpected ?? sequence);
  }

  /** The other end acknowledged everything before `sequence`. */
  expect(sequence: number, isSynAck: boolean): void {
    this.#firstExpected ??= sequence;
    // A SYN's own data may have been acknowledged with it, so the SYN itself is the better witness.
    if (isSynAck) this.#origin ??= sequence;
    // The last number may be that of a FIN.
    this.#reach = Math.max(this.#reach, this.#placeOf(sequence) - 1);
  }

  add(segment: Segment): void {
    const { flags, sequence, length } = segment;
    if (flags & Flag.RST) {
      if (this.fits(segment)) this.#resetAt = Math.min(this.#resetAt, this.#resetPlace(sequence));
    } else if (length > 0 || flags & (Flag.SYN | Flag.FIN)) {
      this.#origin ??= flags & Flag.SYN || this.#placeOf(sequence) <= 0 ? sequence : this.#firstExpected;
      const place = this.#placeOf(sequence);
      if (flags & Flag.FIN) this.#finAt = place + length;
      this.#reach = Math.max(this.#reach, place + length);
      // What lies behind us is a repeat, or a keep-alive probe with its one byte of garbage (RFC 9293 §3.8.4).
      if (length > 0 && place + length > this.#next) this.#take({ place, bytes: segment.bytes, length });
    }
    if (this.#broken) this.#next = Math.max(this.#reach, this.hasSeenReset ? this.#resetAt : 0);
  }

  /** Stops waiting, and reports the hole if there is one. */
  giveUp(): void {
    const missing = (this.#waiting[0]?.place ?? Math.min(this.#reach, this.#finAt)) - this.#next;
    if (missing > 0) this.#break(`the capture lacks the TCP segments that follow byte ${this.#next}`);
  }

  #placeOf(sequence: number): number {
    const origin = this.#origin ?? this.#firstExpected ?? sequence;
    return this.#next + ((sequence - origin - this.#next) | 0);
  }

  /** A reset that overtook data waits for it. One that follows a FIN is numbered after that. */
  #resetPlace(sequence: number): number {
    const place = Math.min(this.#placeOf(sequence), this.#finAt);
    this.#reach = Math.max(this.#reach, place - 1);
    return place;
  }

  #take(piece: Piece): void {
    if (this.#broken) return;
    if (piece.place > this.#next) {
      this.#hold(piece);
      return;
    }
    let cutAt = this.#deliver(piece);
    let used = 0;
    for (const waiting of this.#waiting) {
      if (waiting.place > this.#next) break;
      cutAt = Math.max(cutAt, this.#deliver(waiting));
      this.held -= waiting.bytes.length + OVERHEAD;
      used++;
    }
    if (used > 0) this.#waiting.splice(0, used);
    if (cutAt > this.#next) this.#break('the snapshot length cut a frame short (capture with "tcpdump -s 0")');
  }

  /** Gives the place at which the piece ended on the wire. */
  #deliver({ place, bytes, length }: Piece): number {
    const fresh = place + bytes.length > this.#next ? bytes.subarray(this.#next - place) : NOTHING;
    this.#next += fresh.length;
    if (fresh.length > 0) this.#listener.data(fresh);
    return place + length;
  }

  #hold({ place, bytes, length }: Piece): void {
    let [low, high] = [0, this.#waiting.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#waiting[middle]?.place ?? 0) <= place) low = middle + 1;
      else high = middle;
    }
    const before = this.#waiting[low - 1];
    if (before && before.place + before.bytes.length >= place + length) return;
    // A copy, since a view would keep a whole chunk of the file alive.
    this.#waiting.splice(low, 0, { place, bytes: bytes.slice(), length });
    this.held += bytes.length + OVERHEAD;
  }

  #break(why: string): void {
    if (this.#broken) return;
    this.#broken = true;
    this.#waiting = [];
    this.held = 0;
    this.#next = this.#reach;
    this.#listener.gap(why);
  }
}
