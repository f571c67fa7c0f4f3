import { Queue } from '@hawser/wire';

const SMALL = 1024;
const BLOCK = 16 * SMALL;

/**
 * Received data that waits for its reader. Small chunks are joined: a window that was filled one byte at a time would
 * otherwise cost a hundred times its size in objects.
 */
export class ByteQueue {
  readonly #chunks = new Queue<Uint8Array>();
  #block: Uint8Array | undefined;
  #filled = 0;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  push(chunk: Uint8Array): void {
    const join = chunk.length < SMALL && this.#length > 0;
    this.#length += chunk.length;
    if (!join || this.#filled + chunk.length > BLOCK) this.#sealBlock();
    if (!join) return this.#chunks.push(chunk);
    (this.#block ??= new Uint8Array(BLOCK)).set(chunk, this.#filled);
    this.#filled += chunk.length;
  }

  shift(): Uint8Array | undefined {
    if (this.#chunks.length === 0) this.#sealBlock();
    const chunk = this.#chunks.shift();
    this.#length -= chunk?.length ?? 0;
    if (this.#length === 0) this.#block = undefined;
    return chunk;
  }

  #sealBlock(): void {
    if (!this.#block || this.#filled === 0) return;
    this.#chunks.push(this.#block.slice(0, this.#filled));
    this.#filled = 0;
  }
}
