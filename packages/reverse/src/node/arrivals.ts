import { Queue } from '@hawser/wire';
import type { Device } from '../accept-device.ts';

/** Devices that have logged in, on their way to the application's loop. One that hangs up meanwhile is left out. */
export class Arrivals {
  readonly #waiting = new Set<Device>();
  readonly #takers = new Queue<(result: IteratorResult<Device, undefined>) => void>();
  readonly #limit: number;
  #ended = false;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get ended(): boolean {
    return this.#ended;
  }

  add(device: Device): void {
    if (this.#ended) return void device.client.close();
    const taker = this.#takers.shift();
    if (taker) return taker({ done: false, value: device });
    const [oldest] = this.#waiting.add(device);
    if (oldest && this.#waiting.size > this.#limit && this.#waiting.delete(oldest)) void oldest.client.close();
    void device.client.closed.then(() => this.#waiting.delete(device));
  }

  next(): Promise<IteratorResult<Device, undefined>> {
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
