import { concatBytes } from '@hawser/wire';

/** Below this, copying a piece costs less than handing it to the stream by itself. */
const SMALL = 2048;

/** Bytes waiting to be sent. Large pieces pass through uncopied, and runs of small ones are joined. */
export class OutputBuffer {
  #chunks: Uint8Array[] = [];
  #small: Uint8Array[] = [];

  push(piece: Uint8Array): void {
    if (piece.length < SMALL) {
      this.#small.push(piece);
    } else {
      this.#joinSmall();
      this.#chunks.push(piece);
    }
  }

  take(): Uint8Array[] {
    this.#joinSmall();
    const chunks = this.#chunks;
    this.#chunks = [];
    return chunks;
  }

  #joinSmall(): void {
    if (this.#small.length === 0) return;
    this.#chunks.push(concatBytes(this.#small));
    this.#small = [];
  }
}
