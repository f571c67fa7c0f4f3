const BLOCK = 32 * 1024;
/** Up to this size, a copy of its own costs less than holding a block. */
const TINY = 1024;
const MAX_SPARE_BLOCKS = 32;

/** Shared by all channels, so that a bulk transfer leaves the collector nothing to do. */
const spare: Uint8Array[] = [];

/** Holds copies of writes until they have been sent, so that a writer can go on and several writes share a packet. */
export class WriteBuffer {
  #blocks: Uint8Array[] = [];
  #filled = BLOCK;

  /** The copy, in pieces. */
  copy(data: Uint8Array): Uint8Array[] {
    if (data.length <= TINY) return [new Uint8Array(data)];
    const pieces: Uint8Array[] = [];
    for (let offset = 0; offset < data.length;) {
      let block = this.#blocks.at(-1);
      if (!block || this.#filled === BLOCK) {
        this.#blocks.push((block = spare.pop() ?? new Uint8Array(BLOCK)));
        this.#filled = 0;
      }
      const length = Math.min(BLOCK - this.#filled, data.length - offset);
      const piece = length === BLOCK ? block : block.subarray(this.#filled, this.#filled + length);
      piece.set(data.subarray(offset, offset + length));
      pieces.push(piece);
      this.#filled += length;
      offset += length;
    }
    return pieces;
  }

  /** Call it when every copy has been sent. */
  release(): void {
    if (this.#blocks.length === 0) return;
    spare.push(...this.#blocks.slice(0, MAX_SPARE_BLOCKS - spare.length));
    this.#blocks = [];
  }
}
