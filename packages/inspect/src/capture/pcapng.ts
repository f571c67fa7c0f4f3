/** Wireshark's file format (draft-ietf-opsawg-pcapng). */
import { damage, MAX_RECORD, viewOf, type Damage, type FileFormat, type FileRecord } from './file-format.ts';

export const Block = {
  SECTION_HEADER: 0x0a0d0d0a,
  INTERFACE: 1,
  OBSOLETE_PACKET: 2,
  SIMPLE_PACKET: 3,
  ENHANCED_PACKET: 6,
  JOURNAL_ENTRY: 9,
  SECRETS: 10,
  CUSTOM: 0xbad,
  CUSTOM_NO_COPY: 0x40000bad,
} as const;
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

const SSH_KEY_LOG = 0x5353484b;
const Option = { END: 0, TIME_RESOLUTION: 9, TIME_OFFSET: 14 } as const;
const MAX_INTERFACES = 65_536;
/** The fixed part of each body that we read. */
const SHORTEST_BODY: Readonly<Record<number, number>> = { 0x0a0d0d0a: 16, 1: 8, 2: 20, 3: 4, 6: 20, 10: 8 };

interface Interface {
  linkType: number;
  snapLength: number;
  ticksPerMs: number;
  offsetMs: number;
}

export class Pcapng implements FileFormat {
  #little = true;
  #interfaces: Interface[] = [];
  /** A simple packet has no time, and gets that of the frame before it. */
  #time = 0;

  measure(view: DataView, at: number): number | Damage {
    if (view.getUint32(at) === Block.SECTION_HEADER) {
      this.#little = view.getUint32(at + 8) !== BYTE_ORDER_MAGIC;
      if (view.getUint32(at + 8, this.#little) !== BYTE_ORDER_MAGIC) return damage('a section has no byte order');
    }
    const length = view.getUint32(at + 4, this.#little);
    const shortest = 12 + (SHORTEST_BODY[view.getUint32(at, this.#little)] ?? 0);
    return length < shortest || length % 4 || length > MAX_RECORD ? damage(`a block claims ${length} bytes`) : length;
  }

  read(bytes: Uint8Array, view: DataView, at: number, length: number): FileRecord | undefined {
    const little = this.#little;
    if (view.getUint32(at + length - 4, little) !== length) return damage('the two lengths of a block differ');
    const body = bytes.subarray(at + 8, at + length - 4);
    const word = (index: number) => view.getUint32(at + 8 + 4 * index, little);
    const half = (index: number) => view.getUint16(at + 8 + 2 * index, little);

    const type = view.getUint32(at, little);
    switch (type) {
      case Block.SECTION_HEADER:
        this.#interfaces = [];
        return half(2) === 1 ? undefined : damage(`a section is of version ${half(2)}, and only 1 is known`);
      case Block.INTERFACE:
        if (this.#interfaces.length === MAX_INTERFACES) return damage('a section has too many interfaces');
        this.#interfaces.push({ linkType: half(0), snapLength: word(1), ...clockOf(body.subarray(8), little) });
        return undefined;
      case Block.ENHANCED_PACKET:
      case Block.OBSOLETE_PACKET: {
        const source = this.#interfaces[type === Block.ENHANCED_PACKET ? word(0) : half(0)];
        if (source) this.#time = (word(1) * 2 ** 32 + word(2)) / source.ticksPerMs + source.offsetMs;
        return this.#frame(source, body.subarray(20), word(3), word(4));
      }
      case Block.SIMPLE_PACKET: {
        const [source] = this.#interfaces;
        const kept = source?.snapLength ? Math.min(word(0), source.snapLength) : word(0);
        return this.#frame(source, body.subarray(4), kept, word(0));
      }
      case Block.SECRETS:
        if (word(1) > body.length - 8) return damage('the secrets are longer than their block');
        if (word(0) !== SSH_KEY_LOG) return undefined;
        return { type: 'key-log', text: new TextDecoder().decode(body.subarray(8, 8 + word(1))) };
      case Block.JOURNAL_ENTRY:
      case Block.CUSTOM:
      case Block.CUSTOM_NO_COPY:
        return { type: 'other-frame' };
      default:
        return undefined;
    }
  }

  #frame(source: Interface | undefined, room: Uint8Array, kept: number, wireLength: number): FileRecord {
    if (!source) return damage('a frame comes from an interface that was never described');
    if (kept > room.length) return damage('a frame is longer than its block');
    return { type: 'frame', linkType: source.linkType, time: this.#time, bytes: room.subarray(0, kept), wireLength };
  }
}

function clockOf(options: Uint8Array, little: boolean): Pick<Interface, 'ticksPerMs' | 'offsetMs'> {
  const view = viewOf(options);
  const clock = { ticksPerMs: 1000, offsetMs: 0 };
  for (let at = 0; at + 4 <= options.length;) {
    const [code, length] = [view.getUint16(at, little), view.getUint16(at + 2, little)];
    at += 4;
    if (code === Option.END || at + length > options.length) break;
    if (code === Option.TIME_RESOLUTION && length === 1) {
      const exponent = view.getUint8(at);
      clock.ticksPerMs = (exponent & 0x80 ? 2 ** (exponent & 0x7f) : 10 ** exponent) / 1000;
    }
    if (code === Option.TIME_OFFSET && length === 8) clock.offsetMs = Number(view.getBigInt64(at, little)) * 1000;
    at += Math.ceil(length / 4) * 4;
  }
  return clock;
}
