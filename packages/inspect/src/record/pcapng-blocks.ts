/** The three blocks that a pcapng file needs (draft-ietf-opsawg-pcapng), big-endian like the rest of SSH. */
import { concatBytes, setUint32 } from '@hawser/wire';
import { LINKTYPE_ETHERNET } from '../capture/link-layer.ts';
import { Block, BYTE_ORDER_MAGIC } from '../capture/pcapng.ts';

const VERSION_1_0 = 0x0001_0000;
const UNKNOWN_LENGTH = [0xffffffff, 0xffffffff];
const SNAPSHOT_LENGTH = 262_144;

function block(type: number, words: readonly number[], data?: Uint8Array): Uint8Array {
  const dataAt = 8 + 4 * words.length;
  const length = dataAt + Math.ceil((data?.length ?? 0) / 4) * 4 + 4;
  const bytes = new Uint8Array(length);
  for (const [index, word] of [type, length, ...words].entries()) setUint32(bytes, 4 * index, word);
  if (data) bytes.set(data, dataAt);
  setUint32(bytes, length - 4, length);
  return bytes;
}

/** A section with one Ethernet interface, whose clock counts microseconds. */
export function fileHeader(): Uint8Array {
  return concatBytes([
    block(Block.SECTION_HEADER, [BYTE_ORDER_MAGIC, VERSION_1_0, ...UNKNOWN_LENGTH]),
    block(Block.INTERFACE, [LINKTYPE_ETHERNET << 16, SNAPSHOT_LENGTH]),
  ]);
}

/** `time` is in milliseconds since 1970. */
export function packetBlock(frame: Uint8Array, time: number): Uint8Array {
  const ticks = Math.round(time * 1000);
  const words = [0, Math.floor(ticks / 2 ** 32), ticks % 2 ** 32, frame.length, frame.length];
  return block(Block.ENHANCED_PACKET, words, frame);
}
