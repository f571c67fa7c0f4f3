/**
 * A channel moves one window in each round trip at most, so a distant peer needs a large one. But a window is also a
 * promise of memory, so it starts small, and doubles only while it is what holds the transfer back.
 */
import { numberOption } from '@hawser/wire';

const MiB = 1024 * 1024;
const LARGEST = 2 ** 31 - 1;

/** Milliseconds. Less is as likely to be a busy processor as distance, and 2 MiB in that time outruns a gigabit link. */
const SHORTEST_ROUND_TRIP = 10;
/** More is a peer that had nothing to say. */
const LONGEST_ROUND_TRIP = 1000;

/** The share of a window that must be read in one round trip. It is never the whole, since credit returns in steps. */
const NEARLY_ALL = 2 / 3;

export interface WindowOptions {
  /** The bytes that the peer may send on a new channel before the application reads them. Default 2 MiB. */
  readonly window?: number;
  /** How far a window may grow while it is what limits a transfer. Default 32 MiB, or no growth if `window` is given. */
  readonly maxWindow?: number;
  /** The most that all open channels of a connection together may add to their windows. Default 64 MiB. */
  readonly maxWindowGrowth?: number;
}

/** What the channels of one connection share: the limits, and the length of a round trip. */
export class WindowGrowth {
  readonly firstWindow: number;
  /** The latest time that the connection has been told. */
  now: number;
  readonly #maxWindow: number;
  #spare: number;
  #roundTrip = Infinity;

  constructor({ window, maxWindow, maxWindowGrowth }: WindowOptions, now: number) {
    this.now = now;
    const cap = numberOption('maxWindow', maxWindow, 32 * MiB, 1, LARGEST);
    this.firstWindow = numberOption('window', window, Math.min(2 * MiB, cap), 1, maxWindow ?? LARGEST);
    this.#maxWindow = maxWindow === undefined && window !== undefined ? window : cap;
    this.#spare = numberOption('maxWindowGrowth', maxWindowGrowth, 64 * MiB, 0);
  }

  /** Infinity until one has been seen. */
  get roundTrip(): number {
    return this.#roundTrip;
  }

  /** The peer has reacted to what we sent at `sentAt` or later. Work and queues only add time, so the least counts. */
  answered(sentAt: number): void {
    const elapsed = this.now - sentAt;
    if (elapsed <= LONGEST_ROUND_TRIP) this.#roundTrip = Math.min(this.#roundTrip, elapsed);
  }

  /**
   * The bytes to add to `window`, given that `read` bytes both came and were read in the last `elapsed` milliseconds.
   * If the link, the reader or either processor is the limit, those fall short of a window for each round trip.
   */
  grant(window: number, read: number, elapsed: number): number {
    const roundTrip = this.#roundTrip;
    if (roundTrip < SHORTEST_ROUND_TRIP || roundTrip === Infinity) return 0;
    if (read < NEARLY_ALL * window * Math.max(1, elapsed / roundTrip)) return 0;
    const added = Math.min(window, this.#maxWindow - window, this.#spare);
    this.#spare -= added;
    return added;
  }

  /** A channel has closed with a window of this size. */
  release(window: number): void {
    this.#spare += window - this.firstWindow;
  }
}
