/** tcpdump's file format (draft-ietf-opsawg-pcap). */
import { damage, MAX_RECORD, type Damage, type FileFormat, type FileRecord } from './file-format.ts';

const MICROSECONDS = 0xa1b2c3d4;
const NANOSECONDS = 0xa1b23c4d;
const FILE_HEADER = 24;
const RECORD_HEADER = 16;

/** Undefined unless a file header starts here. */
export function pcapHeader(view: DataView, at: number): { little: boolean; ticksPerMs: number } | undefined {
  const little = view.getUint8(at) !== 0xa1;
  const magic = view.getUint32(at, little);
  if ((magic !== MICROSECONDS && magic !== NANOSECONDS) || view.getUint16(at + 4, little) !== 2) return undefined;
  return { little, ticksPerMs: magic === NANOSECONDS ? 1e6 : 1e3 };
}

/** A header is looked for before every record, so files that were joined with `cat` read as one. */
export class Pcap implements FileFormat {
  #file = { little: true, ticksPerMs: 1e3, linkType: 0 };

  measure(view: DataView, at: number): number | Damage {
    if (pcapHeader(view, at)) return FILE_HEADER;
    const length = view.getUint32(at + 8, this.#file.little);
    return length > MAX_RECORD ? damage(`a frame claims ${length} bytes`) : RECORD_HEADER + length;
  }

  read(bytes: Uint8Array, view: DataView, at: number, length: number): FileRecord | undefined {
    const header = pcapHeader(view, at);
    if (header) {
      // The upper half tells of a frame check sequence, which IP's own length leaves out anyway.
      this.#file = { ...header, linkType: view.getUint32(at + 20, header.little) & 0xffff };
      return undefined;
    }
    const { little, ticksPerMs, linkType } = this.#file;
    if (length === RECORD_HEADER) return damage('a frame is empty');
    return {
      type: 'frame',
      linkType,
      time: view.getUint32(at, little) * 1000 + view.getUint32(at + 4, little) / ticksPerMs,
      bytes: bytes.subarray(at + RECORD_HEADER, at + length),
      wireLength: view.getUint32(at + 12, little),
    };
  }
}
