/** TCP's header (RFC 9293 §3.1). The checksum is not checked: on the sender's own machine it has not been filled in yet. */
import { getUint32 } from '@hawser/wire';
import type { SocketAddress } from '../segments.ts';
import type { IpPayload } from './ip.ts';
import { getUint16 } from './link-layer.ts';

export const Flag = { FIN: 1, SYN: 2, RST: 4, PSH: 8, ACK: 16 } as const;

export interface Segment {
  readonly source: SocketAddress;
  readonly destination: SocketAddress;
  readonly flags: number;
  /** The sequence number of the first byte of data, so after the SYN if it has one. */
  readonly sequence: number;
  readonly acknowledged: number;
  readonly bytes: Uint8Array;
  /** More than `bytes.length` if the snapshot length cut it. */
  readonly length: number;
}

/** The part of the header that we read: up to the flags. */
export const NEEDED_HEADER = 14;

export function segmentOf({ source, destination, bytes, length }: IpPayload): Segment | undefined {
  const start = ((bytes[12] ?? 0) >> 4) * 4;
  if (start < 20 || start > length) return undefined;
  const flags = bytes[13] ?? 0;
  return {
    source: { address: source, port: getUint16(bytes, 0) },
    destination: { address: destination, port: getUint16(bytes, 2) },
    flags,
    sequence: (getUint32(bytes, 4) + (flags & Flag.SYN ? 1 : 0)) >>> 0,
    acknowledged: getUint32(bytes, 8),
    bytes: bytes.subarray(start),
    length: length - start,
  };
}
