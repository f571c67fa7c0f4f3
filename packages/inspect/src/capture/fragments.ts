/** Puts fragmented IP packets together (RFC 791 §3.2, RFC 8200 §4.5). One that stays in pieces is a hole in its TCP stream. */

const MAX_PACKETS = 64;
const MAX_PIECES = 256;
const MAX_LENGTH = 65_535;
/** After this long an identification may be in use again. */
const LIFETIME_MS = 60_000;

export interface Fragment {
  /** The addresses and the identification. */
  readonly key: string;
  readonly offset: number;
  readonly isLast: boolean;
  readonly bytes: Uint8Array;
}

interface Unfinished {
  readonly since: number;
  readonly bytes: Uint8Array;
  readonly pieces: { start: number; end: number }[];
  length: number;
}

export class Fragments {
  readonly #packets = new Map<string, Unfinished>();

  /** Gives the whole payload, if this was the last piece missing. */
  add({ key, offset, isLast, bytes }: Fragment, time: number): Uint8Array | undefined {
    const end = offset + bytes.length;
    if (end > MAX_LENGTH) return undefined;
    let packet = this.#packets.get(key);
    if (!packet || time - packet.since > LIFETIME_MS || packet.pieces.length === MAX_PIECES) {
      packet = { since: time, bytes: new Uint8Array(MAX_LENGTH), pieces: [], length: Infinity };
      this.#packets.set(key, packet);
      const [oldest = key] = this.#packets.keys();
      if (this.#packets.size > MAX_PACKETS) this.#packets.delete(oldest);
    }
    packet.bytes.set(bytes, offset);
    packet.pieces.push({ start: offset, end });
    if (isLast) packet.length = end;

    let covered = 0;
    for (const piece of packet.pieces.sort((a, b) => a.start - b.start)) {
      if (piece.start <= covered) covered = Math.max(covered, piece.end);
    }
    if (covered < packet.length) return undefined;
    this.#packets.delete(key);
    return packet.bytes.slice(0, packet.length);
  }
}
