import { setUint32 } from './bytes.ts';
import { SshError } from './errors.ts';

/** A buffer that grows as fields are appended. */
export class Writer {
  #bytes = new Uint8Array(64);
  #length = 0;

  byte(value: number): this {
    checkRange(value, 0xff);
    const at = this.#reserve(1);
    this.#bytes[at] = value;
    return this;
  }

  uint32(value: number): this {
    checkRange(value, 0xffff_ffff);
    const at = this.#reserve(4);
    setUint32(this.#bytes, at, value);
    return this;
  }

  bytes(value: Uint8Array): this {
    const at = this.#reserve(value.length);
    this.#bytes.set(value, at);
    return this;
  }

  string(value: Uint8Array): this {
    return this.uint32(value.length).bytes(value);
  }

  finish(): Uint8Array {
    return this.#bytes.slice(0, this.#length);
  }

  #reserve(length: number): number {
    const start = this.#length;
    this.#length += length;
    if (this.#length > this.#bytes.length) {
      const larger = new Uint8Array(Math.max(this.#length + 256, this.#bytes.length * 4));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return start;
  }
}

function checkRange(value: number, max: number): void {
  if (!Number.isInteger(value) || value < 0 || value > max) {
    throw new SshError('INVALID_ARGUMENT', `Expected a whole number from 0 to ${max}, not ${value}.`);
  }
}
