/** Writes a file in rising order, with many requests on their way. The first failure stops it. */
import { ignore, onAbort, Queue, throwIfAborted } from '@hawser/wire';
import { depthOf, type PipelineOptions } from './pipeline.ts';
import type { RemoteFile } from './remote-file.ts';

export interface WriteRange extends PipelineOptions {
  readonly start: number;
  /** Called with the position up to which the server has confirmed everything. */
  readonly onStored?: ((position: number) => void) | undefined;
  /** Called with the first failure as soon as it is known. The next `write` or `finish` rejects with it too. */
  readonly onFailure?: ((error: unknown) => void) | undefined;
}

/** Smaller chunks are gathered while the server is busy, since each request has a cost and takes a place. */
const SMALL = 8 * 1024;

export class WriteBehind {
  readonly #file: RemoteFile;
  readonly #range: WriteRange;
  readonly #depth: number;
  /** Each resolves, and never rejects, once it and all before it have been answered. */
  readonly #inFlight = new Queue<Promise<void>>();
  #last = Promise.resolve();
  #next: number;
  #gathered: Uint8Array | undefined;
  #filled = 0;
  #failure: { error: unknown } | undefined;

  constructor(file: RemoteFile, range: WriteRange) {
    this.#file = file;
    this.#range = range;
    this.#next = range.start;
    this.#depth = depthOf(range, file.link.maxWrite);
  }

  /** Resolves when there is room for more, and `data` may be reused. One call at a time. */
  async write(data: Uint8Array): Promise<void> {
    const { maxWrite } = this.#file.link;
    for (let at = 0; at < data.length; at += maxWrite) {
      const piece = data.subarray(at, at + maxWrite);
      if (piece.length < SMALL && this.#gather(piece)) continue;
      await this.#room();
      if (this.#sendGathered()) await this.#room();
      this.#send(piece);
    }
    await this.#sent();
    this.#check();
  }

  /** Resolves when the server has confirmed everything. */
  async finish(): Promise<void> {
    while (this.#inFlight.length > 0) await this.#last;
    this.#check();
  }

  /** A server that has stalled takes nothing, and an abort must not wait for it. */
  #sent(): Promise<void> {
    return new Promise((resolve, reject) => {
      const stopListening = onAbort(this.#range.signal, reject);
      void this.#file.link.conversation.sent.then(stopListening).then(resolve);
    });
  }

  #check(): void {
    if (this.#failure) throw this.#failure.error;
    throwIfAborted(this.#range.signal);
  }

  async #room(): Promise<void> {
    while (this.#inFlight.length >= this.#depth) await this.#inFlight.peek();
    this.#check();
  }

  #gather(piece: Uint8Array): boolean {
    const capacity = Math.min(4 * SMALL, this.#file.link.maxWrite);
    if (this.#inFlight.length === 0 || this.#filled + piece.length > capacity) return false;
    (this.#gathered ??= new Uint8Array(capacity)).set(piece, this.#filled);
    this.#filled += piece.length;
    return true;
  }

  #sendGathered(): boolean {
    const gathered = this.#gathered?.subarray(0, this.#filled);
    [this.#gathered, this.#filled] = [undefined, 0];
    if (gathered) this.#send(gathered);
    return gathered !== undefined;
  }

  #send(data: Uint8Array): void {
    const offset = this.#next;
    const position = (this.#next += data.length);
    const reply = this.#file.call('write', { offset, data: [data] }, this.#range.signal);
    const fail = (error: unknown) => {
      if (this.#failure) return;
      this.#failure = { error };
      this.#range.onFailure?.(error);
    };
    this.#last = Promise.all([reply.catch(fail), this.#last])
      .then(() => {
        void this.#inFlight.shift();
        if (this.#failure) return;
        if (this.#inFlight.length === 0) this.#sendGathered();
        this.#range.onStored?.(position);
      })
      .then(ignore, fail);
    this.#inFlight.push(this.#last);
  }
}
