import { SshError } from '@hawser/wire';
import type { XmlElement } from '../xml/element.ts';
import { XmlReader, type ReaderOptions } from '../xml/reader.ts';
import { isBlank } from './framing.ts';
import { Utf8Decoder } from './utf8.ts';

/** Until the root's start tag says what a message is, a client has to keep every piece of it. */
const MAX_HEAD = 1024 * 1024;
/** Texts are joined in batches of this many, since a peer may send them a byte at a time. */
const BATCH = 256;

/** One message on its way in, from bytes to a tree. After a fault it takes the rest without looking. */
export class IncomingMessage {
  error: SshError | undefined;
  /** It has had nothing but white space. */
  isBlank = true;
  readonly #decoder = new Utf8Decoder();
  readonly #reader: XmlReader;
  readonly #maxBytes: number;
  #texts: string[] | undefined;
  /** How many of the texts are batches. */
  #joined = 0;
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
    this.isBlank &&= bytes.every(isBlank);
    this.#attempt(() => {
      // Even what is refused is read up to the fault, so that the refusal can name its message-id. For the same reason
      // the start tag is taken by itself.
      for (let rest = bytes; rest.length > 0;) {
        const wanted = this.start ? rest.length : rest.indexOf(0x3e) + 1 || rest.length;
        const length = Math.min(wanted, this.#room());
        this.#read(rest.subarray(0, length));
        rest = rest.subarray(length);
      }
    });
  }

  /** The tree, unless there is an `error`. */
  end(): XmlElement | undefined {
    return this.#attempt(() => {
      this.#decoder.end();
      return this.#reader.end();
    });
  }

  /** How many more bytes may come. It throws if none may. */
  #room(): number {
    const isHead = !this.start && this.#maxBytes > MAX_HEAD;
    const room = (isHead ? MAX_HEAD : this.#maxBytes) - this.#length;
    if (room > 0) return room;
    const problem = isHead
      ? 'has no start tag in its first MiB'
      : `is longer than maxMessageBytes, which is ${this.#maxBytes}`;
    throw new SshError('LIMIT_EXCEEDED', `The message ${problem}.`);
  }

  #read(bytes: Uint8Array): void {
    this.#length += bytes.length;
    const text = this.#decoder.decode(bytes);
    const texts = this.#texts;
    if (texts && texts.push(text) === this.#joined + BATCH) texts.push(texts.splice(this.#joined++).join(''));
    this.#reader.write(text);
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
