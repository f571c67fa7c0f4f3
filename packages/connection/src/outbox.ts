import { checkPayloadLength, Queue, violation, type Payload } from '@hawser/wire';

/** Messages that answer the peer, and that pile up if it sends without reading or stalls a rekey. */
const MAX_UNTAKEN_REPLIES = 65_536;

/** A channel, as far as taking turns goes. */
export interface Sender {
  /** Its next packet of data, if it has both data and window. */
  takeData(): Payload | undefined;
}

/**
 * Decides what goes out next. Control messages come first. Then channels take turns, a packet each, so that a bulk
 * transfer delays a keystroke on another channel by one packet and not by its whole queue.
 */
export class Outbox {
  readonly #control = new Queue<{ payload: Uint8Array; isReply: boolean }>();
  readonly #turns = new Queue<Sender>();
  readonly #waiting = new Set<Sender>();
  #replies = 0;

  /** A message that the application started. */
  send(payload: Uint8Array): void {
    checkPayloadLength(payload.length);
    this.#control.push({ payload, isReply: false });
  }

  /** A message that the peer caused. */
  reply(payload: Uint8Array): void {
    this.#replies++;
    this.#control.push({ payload, isReply: true });
  }

  checkBacklog(): void {
    if (this.#replies > MAX_UNTAKEN_REPLIES) {
      throw violation('LIMIT_EXCEEDED', 'The peer keeps sending without taking our replies.');
    }
  }

  giveTurn(sender: Sender): void {
    if (this.#waiting.has(sender)) return;
    this.#waiting.add(sender);
    this.#turns.push(sender);
  }

  next(): Payload | undefined {
    const control = this.#control.shift();
    if (control) {
      if (control.isReply) this.#replies--;
      return [control.payload];
    }
    for (let sender = this.#turns.shift(); sender; sender = this.#turns.shift()) {
      const payload = sender.takeData();
      if (payload) {
        this.#turns.push(sender);
        return payload;
      }
      this.#waiting.delete(sender);
    }
    return undefined;
  }
}
