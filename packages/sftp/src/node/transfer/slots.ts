import { Deferred, onAbort, throwIfAborted } from '@hawser/wire';

/** Shares out something of which there is only so much, in the order of asking. */
export class Slots {
  readonly #capacity: number;
  readonly #waiting = new Set<{ count: number; turn: Deferred }>();
  #taken = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Resolves with the function that gives them back. */
  async take(wanted: number, signal: AbortSignal): Promise<() => void> {
    throwIfAborted(signal);
    const request = { count: Math.min(wanted, this.#capacity), turn: new Deferred() };
    this.#waiting.add(request);
    const stopListening = onAbort(signal, (error) => {
      if (this.#waiting.delete(request)) request.turn.reject(error);
      this.#serve();
    });
    this.#serve();
    await request.turn.promise.finally(stopListening);
    return () => {
      this.#taken -= request.count;
      this.#serve();
    };
  }

  #serve(): void {
    for (const request of this.#waiting) {
      if (this.#taken + request.count > this.#capacity) return;
      this.#taken += request.count;
      this.#waiting.delete(request);
      request.turn.resolve();
    }
  }
}
