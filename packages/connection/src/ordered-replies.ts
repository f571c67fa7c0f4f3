import { Queue, violation } from '@hawser/wire';

const MAX_UNANSWERED = 1024;

/** A reply does not name its request, so replies must go out in request order (RFC 4254 §4), however they are decided. */
export class OrderedReplies {
  readonly #slots = new Queue<{ reply: Uint8Array | undefined }>();
  readonly #send: (reply: Uint8Array) => void;

  constructor(send: (reply: Uint8Array) => void) {
    this.#send = send;
  }

  /** Takes the next place in line, and returns the function that fills it. */
  reserve(): (reply: Uint8Array) => void {
    if (this.#slots.length >= MAX_UNANSWERED) {
      throw violation('LIMIT_EXCEEDED', `The peer has more than ${MAX_UNANSWERED} requests waiting for an answer.`);
    }
    const slot: { reply: Uint8Array | undefined } = { reply: undefined };
    this.#slots.push(slot);
    return (reply) => {
      slot.reply = reply;
      for (let first = this.#slots.peek(); first?.reply; first = this.#slots.peek()) {
        this.#slots.shift();
        this.#send(first.reply);
      }
    };
  }
}
