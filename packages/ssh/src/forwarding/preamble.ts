import { concatBytes, SshError } from '@hawser/wire';
import type { Duct } from './duct.ts';

/** Reads the fields with which SOCKS and X11 open a connection, however they are split. */
export class Preamble {
  readonly #duct: Duct;
  readonly #protocol: string;
  /** What has arrived beyond the fields read so far. It belongs to the far end. */
  rest: Uint8Array = new Uint8Array(0);

  constructor(duct: Duct, protocol: string) {
    this.#duct = duct;
    this.#protocol = protocol;
  }

  async bytes(length: number): Promise<Uint8Array> {
    const chunks = [this.rest];
    for (let have = this.rest.length; have < length;) {
      const chunk = await this.#duct.read();
      if (!chunk) throw this.malformed('it ended early');
      chunks.push(chunk);
      have += chunk.length;
    }
    const all = chunks.length === 1 ? this.rest : concatBytes(chunks);
    this.rest = all.subarray(length);
    return all.subarray(0, length);
  }

  async byte(): Promise<number> {
    return (await this.bytes(1))[0] ?? 0;
  }

  async uint16(littleEndian = false): Promise<number> {
    const [first = 0, second = 0] = await this.bytes(2);
    return littleEndian ? (second << 8) | first : (first << 8) | second;
  }

  malformed(problem: string): SshError {
    return new SshError('MALFORMED', `A connection did not open as ${this.#protocol} does: ${problem}.`);
  }
}
