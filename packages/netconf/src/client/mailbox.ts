import { Queue } from '@hawser/wire';

/** Items that wait for one reader, who takes them as an async iterable. An error comes after the items before it. */
export class Mailbox<T> implements AsyncIterableIterator<T> {
  /** The weight of what waits. */
  load = 0;
  readonly #items = new Queue<{ item: T; weight: number }>();
  readonly #waiting: (() => void)[] = [];
  readonly #onTaken: (left: boolean) => void;
  #ended: { error: Error | undefined } | undefined;

  /** `onTaken` is told whether the reader has left for good. */
  constructor(onTaken: (left: boolean) => void) {
    this.#onTaken = onTaken;
  }

  get ended(): boolean {
    return this.#ended !== undefined;
  }

  push(item: T, weight: number): void {
    if (this.#ended) return;
    this.#items.push({ item, weight });
    this.load += weight;
    this.#wake();
  }

  /** The first call counts. */
  end(error?: Error): void {
    this.#ended ??= { error };
    this.#wake();
  }

  /** Drops what waits, so that the reader gets the error at once. */
  abort(error: Error): void {
    this.#leave(error);
  }

  async next(): Promise<IteratorResult<T, undefined>> {
    while (this.#items.length === 0 && !this.#ended) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    const next = this.#items.shift();
    if (!next && this.#ended?.error) throw this.#ended.error;
    if (!next) return { done: true, value: undefined };
    this.load -= next.weight;
    this.#onTaken(false);
    return { done: false, value: next.item };
  }

  return(): Promise<IteratorResult<T, undefined>> {
    this.#leave(undefined);
    return Promise.resolve({ done: true, value: undefined });
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #leave(error: Error | undefined): void {
    this.#items.clear();
    this.load = 0;
    this.#ended = { error };
    this.#wake();
    this.#onTaken(true);
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
