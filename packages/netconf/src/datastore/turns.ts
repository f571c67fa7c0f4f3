import { RpcError } from '../rpc-error.ts';

const MAX_WAITING = 10_000;

/** Runs changes one after another, in the order in which they came. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  /** A task whose signal aborts while it waits is not run. */
  async take<T>(signal: AbortSignal | undefined, task: () => T | Promise<T>): Promise<T> {
    if (this.#waiting >= MAX_WAITING)
      throw new RpcError({ tag: 'resource-denied', description: 'Too many changes are waiting. Try again later.' });
    return this.insist(() => {
      signal?.throwIfAborted();
      return task();
    });
  }

  /** For clearing up, which cannot be turned away. */
  insist<T>(task: () => T | Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#last.then(task).finally(() => this.#waiting--);
    this.#last = result.catch(() => undefined);
    return result;
  }
}

/** Stops waiting when the signal aborts, for work that changes nothing. */
export async function unlessAborted<T>(work: T | Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  let abort = () => undefined as unknown;
  const aborted = new Promise<never>((_, reject) => (abort = () => reject(signal.reason as Error)));
  if (signal.aborted) abort();
  signal.addEventListener('abort', abort);
  try {
    return await Promise.race([aborted, work]);
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
