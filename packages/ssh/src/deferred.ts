export interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
  /** A rejection that nobody awaits is not reported as unhandled: a peer must not be able to crash the process. */
  readonly reject: (error: Error) => void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (error: Error) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return {
    promise,
    resolve,
    reject(error) {
      promise.catch(ignore);
      reject(error);
    },
  };
}

/** A rejected promise of the same kind. */
export function rejected<T>(error: Error): Promise<T> {
  const { promise, reject } = deferred<T>();
  reject(error);
  return promise;
}

export function ignore(): undefined {
  return undefined;
}
