import { concatBytes } from '@hawser/wire';
import { malformed } from '../xml/reader.ts';

/** A decoder in streaming mode is slow to make and to run, so one serves all, and is given only whole characters. */
const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Decodes a message that may be split inside a character. It throws MALFORMED (RFC 6241 §3). */
export class Utf8Decoder {
  #held: Uint8Array | undefined;

  decode(piece: Uint8Array): string {
    const bytes = this.#held ? concatBytes([this.#held, piece]) : piece;
    const end = endOfWholeCharacters(bytes);
    this.#held = end < bytes.length ? bytes.slice(end) : undefined;
    try {
      return decoder.decode(this.#held ? bytes.subarray(0, end) : bytes);
    } catch {
      throw malformed('it is not UTF-8');
    }
  }

  end(): void {
    if (this.#held) throw malformed('it is not UTF-8');
  }
}

/** The first byte of a character has as many leading ones as the character has bytes, and the others have one. */
function endOfWholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3; back++) {
    const ones = Math.clz32(~(bytes[bytes.length - back] ?? 0) << 24);
    if (ones !== 1) return ones > back && ones <= 4 ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}
