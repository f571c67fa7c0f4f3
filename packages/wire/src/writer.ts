import { encodeUtf8, setUint32 } from './bytes.ts';
import { SshError } from './errors.ts';

const WORKSPACE = 4096;
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** Allocating a typed array costs more than filling it, so each writer leaves its workspace, wiped, to the next. */
let spare: Uint8Array | undefined;

function takeWorkspace(): Uint8Array {
  const bytes = spare ?? new Uint8Array(WORKSPACE);
  spare = undefined;
  return bytes;
}

/** A buffer that grows as fields are appended. */
export class Writer {
  #bytes = takeWorkspace();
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

  /** A `string` of UTF-8. Nearly all are ASCII, which needs no encoder. */
  text(value: string): this {
    const start = this.#reserve(4 + value.length);
    const bytes = this.#bytes;
    let allBits = 0;
    for (let i = 0; i < value.length; i++) allBits |= bytes[start + 4 + i] = value.charCodeAt(i);
    setUint32(bytes, start, value.length);
    if (allBits < 0x80) return this;
    this.#length = start;
    return this.string(encodeUtf8(value));
  }

  /** Gives what has been written, and starts again with nothing. */
  finish(): Uint8Array {
    const written = this.#bytes.slice(0, this.#length);
    if (this.#bytes.length === WORKSPACE) spare = this.#bytes.fill(0, 0, this.#length);
    this.#bytes = NOTHING;
    this.#length = 0;
    return written;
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
