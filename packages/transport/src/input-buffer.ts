const EMPTY = /* @__PURE__ */ new Uint8Array(0);

/**
 * Received bytes that have not been read yet. The caller's chunk is only borrowed, so a packet that lies whole in it
 * is decrypted from there, and only what is left when `receive` returns gets copied.
 */
export class InputBuffer {
  #kept: Uint8Array = EMPTY;
  #start = 0;
  #end = 0;
  #borrowed: Uint8Array = EMPTY;
  #offset = 0;

  get length(): number {
    return this.#end - this.#start + this.#borrowed.length - this.#offset;
  }

  borrow(chunk: Uint8Array): void {
    this.#borrowed = chunk;
    this.#offset = 0;
  }

  /** Copies what is unread of the borrowed chunk. With nothing unread, an idle connection holds no buffer. */
  giveBack(): void {
    this.#keep(this.#borrowed.length - this.#offset);
    this.borrow(EMPTY);
    if (this.length === 0) this.clear();
  }

  /** The next `length` bytes, valid until the next call, or undefined if they have not all arrived. */
  peek(length: number): Uint8Array | undefined {
    if (length > this.length) return undefined;
    const kept = this.#end - this.#start;
    if (kept === 0) return this.#borrowed.subarray(this.#offset, this.#offset + length);
    if (kept < length) this.#keep(length - kept);
    return this.#kept.subarray(this.#start, this.#start + length);
  }

  /** Like `peek`, and moves past the bytes. */
  take(length: number): Uint8Array | undefined {
    const bytes = this.peek(length);
    if (!bytes) return undefined;
    if (this.#end > this.#start) this.#start += length;
    else this.#offset += length;
    return bytes;
  }

  takeByte(): number | undefined {
    if (this.#end > this.#start) return this.#kept[this.#start++];
    return this.#offset < this.#borrowed.length ? this.#borrowed[this.#offset++] : undefined;
  }

  clear(): void {
    this.#kept = this.#borrowed = EMPTY;
    this.#start = this.#end = this.#offset = 0;
  }

  #keep(length: number): void {
    if (length === 0) return;
    if (this.#start === this.#end) this.#start = this.#end = 0;
    if (this.#end + length > this.#kept.length) {
      const unread = this.#kept.subarray(this.#start, this.#end);
      this.#kept = new Uint8Array(2 * (unread.length + length));
      this.#kept.set(unread);
      this.#start = 0;
      this.#end = unread.length;
    }
    this.#kept.set(this.#borrowed.subarray(this.#offset, this.#offset + length), this.#end);
    this.#end += length;
    this.#offset += length;
  }
}
