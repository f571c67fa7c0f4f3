/** When to exchange keys again (RFC 4253 §9, RFC 4344 §3), and how long to wait for the peer to go along. */
import type { PacketCounter } from './packet-counter.ts';
import type { RekeyOptions } from './settings.ts';

export class RekeySchedule {
  readonly #limits: Required<RekeyOptions>;
  #keysExpireAt = Infinity;
  #giveUpAt: number | undefined;

  constructor(limits: Required<RekeyOptions>) {
    this.#limits = limits;
  }

  exchangeCompleted(now: number): void {
    this.#keysExpireAt = now + this.#limits.interval;
    this.#giveUpAt = undefined;
  }

  wornOut({ bytes, packets, blockSize }: PacketCounter): boolean {
    // RFC 4344 §3.2: a cipher with 64-bit blocks gets no more than a gigabyte, whatever the caller allows.
    return (
      bytes >= Math.min(this.#limits.bytes, blockSize < 16 ? 2 ** 30 : Infinity) || packets >= this.#limits.packets
    );
  }

  expired(now: number): boolean {
    return now >= this.#keysExpireAt;
  }

  /**
   * Call it with the time while an exchange is under way. A write can start an exchange without telling us the time,
   * so its clock starts at the first call.
   */
  stalled(now: number): boolean {
    this.#giveUpAt ??= now + this.#limits.timeout;
    return now >= this.#giveUpAt;
  }

  /** `lastNow` has passed, so returning it asks for the time at once. */
  deadline(exchanging: boolean, lastNow: number): number {
    return exchanging ? (this.#giveUpAt ?? lastNow) : this.#keysExpireAt;
  }
}
