import { getUint32 } from './bytes.ts';
import { violation } from './violations.ts';

/** A cursor over received bytes. Every length is checked before it is used; what it returns are views, not copies. */
export class Reader {
  readonly #bytes: Uint8Array;
  readonly #what: string;
  #offset = 0;

  /** `what` names the thing being read, for errors. */
  constructor(bytes: Uint8Array, what: string) {
    this.#bytes = bytes;
    this.#what = what;
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  byte(): number {
    return this.#bytes[this.#advance(1)] ?? 0;
  }

  uint32(): number {
    return getUint32(this.#bytes, this.#advance(4));
  }

  bytes(length: number): Uint8Array {
    const start = this.#advance(length);
    return this.#bytes.subarray(start, start + length);
  }

  string(): Uint8Array {
    return this.bytes(this.uint32());
  }

  rest(): Uint8Array {
    return this.bytes(this.remaining);
  }

  /** Fails unless everything has been read. */
  end(): void {
    if (this.remaining > 0) this.fail(`${this.remaining} bytes follow its last field`);
  }

  fail(problem: string): never {
    throw violation('MALFORMED', `Malformed ${this.#what}: ${problem}.`);
  }

  #advance(length: number): number {
    if (length > this.remaining) this.fail('a field runs past its end');
    const start = this.#offset;
    this.#offset += length;
    return start;
  }
}
