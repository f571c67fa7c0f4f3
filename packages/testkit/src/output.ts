import { EventEmitter, once } from 'node:events';

/** What one or more processes have printed so far. */
export class Output {
  readonly #chunks: Uint8Array[] = [];
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #ended = false;

  get bytes(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  get text(): string {
    return this.bytes.toString();
  }

  append(chunk: Uint8Array): void {
    this.#chunks.push(chunk);
    this.#changes.emit('change');
  }

  end(): void {
    this.#ended = true;
    this.#changes.emit('change');
  }

  /** Resolves once the text matches, which it may do already. Rejects if the output ends first. */
  async waitFor(pattern: RegExp): Promise<RegExpExecArray> {
    for (;;) {
      const match = pattern.exec(this.text);
      if (match) return match;
      if (this.#ended) throw new Error(`The output ended without ${String(pattern)}:\n${this.text}`);
      await once(this.#changes, 'change');
    }
  }
}
