export class Deferred<T = void> {
  readonly promise: Promise<T>;
  /** Dropped once they have been used, since a connection keeps its settled promises for life. */
  #resolve: ((value: T) => void) | undefined;
  #reject: ((error: Error) => void) | undefined;

  constructor() {
    this.promise = new Promise<T>((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  resolve(value: T): void {
    this.#resolve?.(value);
    this.#resolve = this.#reject = undefined;
  }

  /** A rejection that nobody awaits is not reported as unhandled: a peer must not be able to crash the process. */
  reject(error: Error): void {
    this.promise.catch(ignore);
    this.#reject?.(error);
    this.#resolve = this.#reject = undefined;
  }
}

/** A rejected promise of the same kind. */
export function rejected<T>(error: Error): Promise<T> {
  const promise = Promise.reject<T>(error);
  promise.catch(ignore);
  return promise;
}

export function ignore(): undefined {
  return undefined;
}
