import { SshError } from '@hawser/wire';
import type { XmlElement } from '../xml/element.ts';
import { malformed, XmlReader, type ReaderOptions } from '../xml/reader.ts';

/** One message on its way in, from bytes to a tree. After a fault it takes the rest without looking. */
export class IncomingMessage {
  error: SshError | undefined;
  /** It has had nothing but white space. */
  isBlank = true;
  readonly #decoder = new TextDecoder('utf-8', { fatal: true });
  readonly #reader: XmlReader;
  readonly #maxBytes: number;
  #texts: string[] | undefined;
  #length = 0;

  constructor(maxBytes: number, options: ReaderOptions & { readonly keepText?: boolean }) {
    this.#maxBytes = maxBytes;
    this.#reader = new XmlReader(options);
    this.#texts = options.keepText ? [] : undefined;
  }

  /** The root's start tag, once it has been read. */
  get start(): XmlElement | undefined {
    return this.#reader.start;
  }

  /** With `keepText`: all that has been written. */
  get text(): string {
    return this.#texts?.join('').trim() ?? '';
  }

  write(bytes: Uint8Array): void {
    const room = this.#maxBytes - this.#length;
    this.#length += bytes.length;
    this.isBlank &&= bytes.every((byte) => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09);
    this.#attempt(() => {
      // Even what is refused is read up to the fault, so that the refusal can name its message-id.
      this.#read(bytes.subarray(0, room));
      if (bytes.length <= room) return;
      throw new SshError('LIMIT_EXCEEDED', `The message is longer than maxMessageBytes, which is ${this.#maxBytes}.`);
    });
  }

  /** The tree, unless there is an `error`. */
  end(): XmlElement | undefined {
    return this.#attempt(() => {
      this.#decode(undefined);
      return this.#reader.end();
    });
  }

  #read(bytes: Uint8Array): void {
    // The start tag is taken by itself, for the same reason.
    for (let rest = bytes; rest.length > 0;) {
      const length = this.start ? rest.length : rest.indexOf(0x3e) + 1 || rest.length;
      const text = this.#decode(rest.subarray(0, length));
      this.#texts?.push(text);
      this.#reader.write(text);
      rest = rest.subarray(length);
    }
  }

  #decode(bytes: Uint8Array | undefined): string {
    try {
      return this.#decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw malformed('it is not UTF-8');
    }
  }

  #attempt<T>(action: () => T): T | undefined {
    try {
      return this.error ? undefined : action();
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      this.error = error;
      this.#texts = undefined;
      return undefined;
    }
  }
}
