/** §3: a length, a type and a body. A packet is kept in the pieces that it came in. */
import {
  concatBytes,
  encodeUtf8,
  getUint32,
  printable,
  Queue,
  Reader,
  setUint32,
  totalLength,
  violation,
  Writer,
} from '@hawser/wire';
import { decodeName } from './data-types.ts';
import type { Layout } from './messages.ts';

/** OpenSSH's limit, and so what every peer lives within. */
export const MAX_PACKET = 256 * 1024;
/** The most file data that is put in one. */
export const MAX_DATA = MAX_PACKET - 1024;

/** Past this, one copy costs less than holding the pieces. */
const MAX_PIECES = 64;
/** Room for the fields before file data, with the longest handle that §6 allows. */
const HEAD = 288;

export type Pieces = readonly Uint8Array[];

export interface MachineOptions {
  /** The caller promises to leave alone whatever it passes to `receive`, so that need not be copied. */
  readonly keepsInput?: boolean;
}

export class PacketSplitter {
  readonly #input = new Queue<Uint8Array>();
  readonly #limit: number;
  readonly #keepsInput: boolean;
  /** How much of the first input has been used. */
  #used = 0;
  #pieces: Uint8Array[] = [];
  #joined: Uint8Array | undefined;
  #filled = 0;
  /** Undefined while the length itself is being read. */
  #length: number | undefined;

  constructor(limit: number, { keepsInput = false }: MachineOptions) {
    this.#limit = limit;
    this.#keepsInput = keepsInput;
  }

  get isMidPacket(): boolean {
    return this.#filled > 0 || this.#length !== undefined;
  }

  push(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#input.push(this.#keepsInput ? bytes : new Uint8Array(bytes));
  }

  /** The next whole packet, without its length. */
  next(): Pieces | undefined {
    if (this.#length === undefined) {
      const prefix = this.#gather(4);
      if (!prefix) return undefined;
      this.#length = this.#checked(joined(prefix));
    }
    const packet = this.#gather(this.#length);
    if (packet) this.#length = undefined;
    return packet;
  }

  #checked(prefix: Uint8Array): number {
    const length = getUint32(prefix, 0);
    if (length >= 5 && length <= this.#limit) return length;
    if (prefix.some((byte) => byte < 7)) {
      const code = length < 5 ? 'MALFORMED' : 'LIMIT_EXCEEDED';
      throw violation(code, `An SFTP packet claims ${length} bytes. It must have from 5 to ${this.#limit}.`);
    }
    const following = this.#input.peek()?.subarray(this.#used, this.#used + 60) ?? new Uint8Array(0);
    const shown = printable(decodeName(concatBytes([prefix, following])));
    const remedy = 'A login script or a forced command may be printing it';
    throw violation('MALFORMED', `The peer sent text in place of SFTP: "${shown}". ${remedy}.`);
  }

  #gather(length: number): Pieces | undefined {
    while (this.#filled < length) {
      const input = this.#input.peek();
      if (!input) return undefined;
      const piece = input.subarray(this.#used, this.#used + length - this.#filled);
      if ((this.#used += piece.length) === input.length) {
        this.#input.shift();
        this.#used = 0;
      }
      if (this.#joined) this.#joined.set(piece, this.#filled);
      else if (this.#pieces.push(piece) > MAX_PIECES) (this.#joined = new Uint8Array(length)).set(joined(this.#pieces));
      this.#filled += piece.length;
    }
    const pieces = this.#joined ? [this.#joined] : this.#pieces;
    [this.#pieces, this.#joined, this.#filled] = [[], undefined, 0];
    return pieces;
  }
}

/** A copy only if there are several. */
export function joined(pieces: Pieces): Uint8Array {
  return (pieces.length === 1 ? pieces[0] : undefined) ?? concatBytes(pieces);
}

/** Views of the bytes from `start` up to `end`. */
export function slice(pieces: Pieces, start: number, end = Infinity): Uint8Array[] {
  const kept: Uint8Array[] = [];
  let at = 0;
  for (const piece of pieces) {
    if (at >= end) break;
    if (at + piece.length > start) kept.push(piece.subarray(Math.max(start - at, 0), end - at));
    at += piece.length;
  }
  return kept;
}

/** The id is the version in INIT and VERSION. */
export function typeAndId(packet: Pieces): [type: number, id: number] {
  const head = joined(slice(packet, 0, 5));
  return [head[0] ?? 0, getUint32(head, 1)];
}

/** Reads the fields that begin at `start`. Like OpenSSH, it lets more follow them. */
export function decodePacket<T>({ fields, hasData }: Layout<T>, packet: Pieces, start = 5): T {
  const head = joined(slice(packet, start, hasData ? HEAD : Infinity));
  const reader = new Reader(head, `SFTP ${fields.name}`);
  const value = fields.read(reader);
  if (!hasData) return value;
  const length = reader.uint32();
  const dataStart = start + head.length - reader.remaining;
  const data = slice(packet, dataStart, dataStart + length);
  if (totalLength(data) < length) reader.fail('its data runs past its end');
  return Object.assign(value as object, { data }) as T;
}

/** File data is not copied. `extension` is the name that starts an EXTENDED request. */
export function encodePacket<T>(
  { type, fields, hasData }: Layout<T>,
  id: number,
  value: T,
  extension?: string,
): Pieces {
  const writer = new Writer().uint32(0).byte(type).uint32(id);
  if (extension !== undefined) writer.string(encodeUtf8(extension));
  fields.write(writer, value);
  const data = hasData ? (value as { data: Pieces }).data : [];
  const dataLength = totalLength(data);
  if (hasData) writer.uint32(dataLength);
  const head = writer.finish();
  setUint32(head, 0, head.length - 4 + dataLength);
  return [head, ...data];
}
