/** The two framings of RFC 6242 §4. They work on bytes, and know nothing of XML or UTF-8. */
import { concatBytes, encodeUtf8, Queue, SshError } from '@hawser/wire';

export type Framing = 'end-of-message' | 'chunked';

/** Some of a message, or its end. */
export type Piece = Uint8Array | 'end';

const END_MARK = ']]>]]>';
const MAX_CHUNK_SIZE = 4_294_967_295;
const [TAB, LF, CR, SPACE, HASH, ZERO, LESS, GREATER, BRACKET] = [9, 10, 13, 32, 35, 48, 60, 62, 93];
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

export function isBlank(byte: number): boolean {
  return byte === SPACE || byte === LF || byte === CR || byte === TAB;
}

export function frame(message: string, framing: Framing): Uint8Array {
  if (framing === 'end-of-message') return encodeUtf8(`${message}\n${END_MARK}`);
  // The size is in bytes. Most messages are ASCII, for which the first guess is right.
  const chunked = (size: number) => `\n#${size}\n${message}\n##\n`;
  const guess = chunked(message.length);
  const bytes = encodeUtf8(guess);
  return bytes.length === guess.length ? bytes : encodeUtf8(chunked(message.length + bytes.length - guess.length));
}

/** What comes next in the grammar of §4.2. */
type Expected = 'line-feed' | 'hash' | 'size-or-hash' | 'size' | 'data' | 'last-line-feed';

/** It decodes only as pieces are asked for, so the framing can change between two messages that came in one read. */
export class Deframer {
  framing: Framing = 'end-of-message';
  readonly #input = new Queue<Uint8Array>();
  #current: Uint8Array = NOTHING;
  /** End-of-message: the end of the last input, which may be the start of a mark. */
  #held: Uint8Array = NOTHING;
  #endIsNext = false;
  #expected: Expected = 'line-feed';
  /** Chunked: the size so far or the bytes left of this chunk, and whether this message has had a chunk. */
  #left = 0;
  #hasChunk = false;
  #fault: SshError | undefined;

  /** Whether it has begun on a message, even if no piece of that has come out. */
  get isMidFrame(): boolean {
    return this.#held.length > 0 || this.#hasChunk || (this.#expected !== 'line-feed' && this.#expected !== 'hash');
  }

  /** The bytes become ours. */
  push(bytes: Uint8Array): void {
    this.#input.push(bytes);
  }

  /** Undefined when more input is needed. It throws PROTOCOL_VIOLATION, after which the session must end (§4.2). */
  next(): Piece | undefined {
    for (;;) {
      if (this.#fault) throw this.#fault;
      if (this.#endIsNext) {
        this.#endIsNext = false;
        return 'end';
      }
      if (this.#current.length === 0) {
        // Even an empty view would keep its whole buffer alive.
        this.#current = NOTHING;
        const input = this.#input.shift();
        if (!input) return undefined;
        this.#current = this.#held.length > 0 ? concatBytes([this.#held, input]) : input;
        this.#held = NOTHING;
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

  /** §4.2. The chunks in one read are moved together over their headers, so tiny ones cost the layers above nothing. */
  #nextChunked(): Uint8Array {
    const bytes = this.#current;
    let [at, start, end] = [0, 0, 0];
    while (at < bytes.length && !this.#endIsNext && !this.#fault) {
      if (this.#expected !== 'data') {
        const byte = bytes[at++] ?? 0;
        const next = this.#after(byte);
        if (next) this.#expected = next;
        else this.#fault = badHeader(byte);
        continue;
      }
      const length = Math.min(this.#left, bytes.length - at);
      if (end === 0) start = end = at;
      else bytes.copyWithin(end, at, at + length);
      at += length;
      end += length;
      this.#left -= length;
      if (this.#left === 0) this.#expected = 'line-feed';
    }
    this.#current = bytes.subarray(at);
    return bytes.subarray(start, end);
  }

  /** Undefined if the byte does not belong here. */
  #after(byte: number): Expected | undefined {
    const expected = this.#expected;
    if (expected === 'line-feed' || expected === 'hash') {
      // Files that people feed to `ssh -s` have line breaks between messages, and so have some devices after their hello.
      if (!this.#hasChunk && isBlank(byte)) return byte === LF ? 'hash' : 'line-feed';
      if (expected === 'hash') return byte === HASH ? 'size-or-hash' : undefined;
      return byte === LF ? 'hash' : undefined;
    }
    if (expected === 'last-line-feed') {
      this.#hasChunk = false;
      this.#endIsNext = byte === LF;
      return byte === LF ? 'line-feed' : undefined;
    }
    if (expected === 'size-or-hash' && byte === HASH) return this.#hasChunk ? 'last-line-feed' : undefined;
    if (expected === 'size' && byte === LF) {
      this.#hasChunk = true;
      return 'data';
    }
    const digit = byte - ZERO;
    this.#left = this.#left * 10 + digit;
    return digit >= 0 && digit <= 9 && this.#left >= 1 && this.#left <= MAX_CHUNK_SIZE ? 'size' : undefined;
  }
}

function badHeader(byte: number): SshError {
  const hint = byte === LESS ? ' Both sides list base 1.1, so every message after <hello> must be in chunks.' : '';
  return new SshError('PROTOCOL_VIOLATION', `The peer sent a bad NETCONF chunk header (RFC 6242 §4.2).${hint}`);
}
