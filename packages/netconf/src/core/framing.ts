/** The two framings of RFC 6242 §4. They work on bytes, and know nothing of XML or UTF-8. */
import { concatBytes, encodeUtf8, Queue, SshError } from '@hawser/wire';

export type Framing = 'end-of-message' | 'chunked';

/** Some of a message, or its end. */
export type Piece = Uint8Array | 'end';

const END_MARK = ']]>]]>';
const MAX_CHUNK_SIZE = 4_294_967_295;
const MAX_HEADER_LENGTH = '\n#4294967295\n'.length;
const [LF, BRACKET, GREATER] = [0x0a, 0x5d, 0x3e];

export function frame(message: string, framing: Framing): Uint8Array {
  if (framing === 'end-of-message') return encodeUtf8(`${message}\n${END_MARK}`);
  const bytes = encodeUtf8(message);
  return concatBytes([encodeUtf8(`\n#${bytes.length}\n`), bytes, encodeUtf8('\n##\n')]);
}

/** It decodes only as pieces are asked for, so the framing can change between two messages that came in one read. */
export class Deframer {
  framing: Framing = 'end-of-message';
  readonly #input = new Queue<Uint8Array>();
  #current: Uint8Array = new Uint8Array(0);
  /** End-of-message: the end of the last input, which may be the start of a mark. */
  #held: Uint8Array = new Uint8Array(0);
  #endIsNext = false;
  /** Chunked: the header so far, the bytes left of this chunk, and whether this message has had a chunk. */
  #header = '';
  #left = 0;
  #hasChunk = false;

  /** The bytes become ours. */
  push(bytes: Uint8Array): void {
    this.#input.push(bytes);
  }

  /** Undefined when more input is needed. It throws PROTOCOL_VIOLATION, after which the session must end (§4.2). */
  next(): Piece | undefined {
    for (;;) {
      if (this.#endIsNext) {
        this.#endIsNext = false;
        return 'end';
      }
      if (this.#current.length === 0) {
        const input = this.#input.shift();
        if (!input) return undefined;
        this.#current = this.#held.length > 0 ? concatBytes([this.#held, input]) : input;
        this.#held = new Uint8Array(0);
      }
      const piece = this.framing === 'chunked' ? this.#nextChunked() : this.#nextUpToMark();
      if (piece.length > 0) return piece;
    }
  }

  #take(length: number): Uint8Array {
    const taken = this.#current.subarray(0, length);
    this.#current = this.#current.subarray(taken.length);
    return taken;
  }

  /** §4.3 */
  #nextUpToMark(): Uint8Array {
    const bytes = this.#current;
    for (let at = bytes.indexOf(BRACKET); at >= 0; at = bytes.indexOf(BRACKET, at + 1)) {
      let matched = 1;
      while (matched < END_MARK.length && bytes[at + matched] === (matched % 3 === 2 ? GREATER : BRACKET)) matched++;
      if (matched < END_MARK.length && at + matched < bytes.length) continue;
      const before = this.#take(at);
      const mark = this.#take(matched);
      if (matched === END_MARK.length) this.#endIsNext = true;
      else this.#held = mark;
      return before;
    }
    return this.#take(bytes.length);
  }

  /** §4.2 */
  #nextChunked(): Uint8Array {
    let used = 0;
    while (this.#left === 0 && !this.#endIsNext && used < this.#current.length)
      this.#readHeader(this.#current[used++] ?? 0);
    this.#take(used);
    const data = this.#take(this.#left);
    this.#left -= data.length;
    return data;
  }

  #readHeader(byte: number): void {
    const character = String.fromCharCode(byte);
    // Files that people feed to `ssh -s` have line breaks between messages, and so have some devices after their hello.
    if (!this.#hasChunk && this.#header.length <= 1 && ' \t\r\n'.includes(character)) {
      this.#header = byte === LF ? '\n' : '';
      return;
    }
    const header = (this.#header += character);
    if (/^\n(#(#|[1-9]\d*)?)?$/.test(header) && header.length < MAX_HEADER_LENGTH) return;
    this.#header = '';
    const size = Number(/^\n#([1-9]\d*)\n$/.exec(header)?.[1]);
    if (size <= MAX_CHUNK_SIZE) {
      this.#left = size;
      this.#hasChunk = true;
    } else if (header === '\n##\n' && this.#hasChunk) {
      this.#endIsNext = true;
      this.#hasChunk = false;
    } else {
      const hint = header.includes('<')
        ? ' Both sides list base 1.1, so every message after <hello> must be in chunks.'
        : '';
      throw new SshError('PROTOCOL_VIOLATION', `The peer sent a bad NETCONF chunk header (RFC 6242 §4.2).${hint}`);
    }
  }
}
