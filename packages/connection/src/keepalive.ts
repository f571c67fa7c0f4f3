import { DisconnectReason, numberOption, SshError } from '@hawser/wire';

export interface KeepaliveOptions {
  /** Milliseconds of silence before the peer is asked for a sign of life. Default 30 s; 0 turns keepalives off. */
  readonly interval?: number;
  /** How many may go unanswered before the connection counts as lost. Default 3. With 0, one silent interval does. */
  readonly count?: number;
}

/** No peer knows this request, but every peer must refuse it, and a refusal is a sign of life. */
export const KEEPALIVE_REQUEST = 'keepalive@openssh.com';

export class Keepalive {
  readonly #interval: number;
  readonly #count: number;
  #unanswered = 0;
  #dueAt: number;

  constructor({ interval, count }: KeepaliveOptions, now: number) {
    this.#interval = numberOption('keepalive.interval', interval, 30_000, 0) || Infinity;
    this.#count = numberOption('keepalive.count', count, 3, 0);
    this.#dueAt = now + this.#interval;
  }

  get deadline(): number | undefined {
    return this.#dueAt === Infinity ? undefined : this.#dueAt;
  }

  heard(now: number): void {
    this.#unanswered = 0;
    this.#dueAt = now + this.#interval;
  }

  /** Whether to send one now. Throws when too many have gone unanswered. */
  tick(now: number): boolean {
    if (now < this.#dueAt) return false;
    if (this.#unanswered >= this.#count) {
      const seconds = this.#interval / 1000;
      const message =
        this.#count === 0
          ? `The peer has gone silent: it sent nothing for ${seconds} s.`
          : `The peer has gone silent: it answered none of ${this.#count} keepalives, sent ${seconds} s apart.`;
      throw new SshError('TIMEOUT', message, { reason: DisconnectReason.CONNECTION_LOST });
    }
    this.#unanswered++;
    this.#dueAt = now + this.#interval;
    return true;
  }
}
