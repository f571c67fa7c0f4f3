import { Queue } from '@hawser/wire';

/** Devices on their way to the application's loop. Only connected ones are kept, which is what bounds it. */
export class Arrivals<D> {
  readonly #waiting = new Set<D>();
  readonly #takers = new Queue<(result: IteratorResult<D, undefined>) => void>();
  #ended = false;

  add(device: D): void {
    const taker = this.#takers.shift();
    if (taker) taker({ done: false, value: device });
    else this.#waiting.add(device);
  }

  remove(device: D): void {
    this.#waiting.delete(device);
  }

  next(): Promise<IteratorResult<D, undefined>> {
    if (this.#ended) return Promise.resolve({ done: true, value: undefined });
    const [value] = this.#waiting;
    if (!value) return new Promise((resolve) => this.#takers.push(resolve));
    this.#waiting.delete(value);
    return Promise.resolve({ done: false, value });
  }

  end(): void {
    this.#ended = true;
    for (let taker = this.#takers.shift(); taker; taker = this.#takers.shift()) taker({ done: true, value: undefined });
  }
}
