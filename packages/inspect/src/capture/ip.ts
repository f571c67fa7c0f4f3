/** IPv4 (RFC 791 §3.1) and IPv6 (RFC 8200), as far as is needed to find TCP. */
import { getUint32 } from '@hawser/wire';
import type { Fragments } from './fragments.ts';
import { getUint16 } from './link-layer.ts';

export const TCP = 6;
const FRAGMENT = 44;
const AUTHENTICATION = 51;
/** Hop-by-hop options, routing, and destination options. */
const EXTENSIONS = [0, 43, 60];

export interface IpPayload {
  /** An IPv6 address is not yet in its short form. */
  readonly source: string;
  readonly destination: string;
  readonly bytes: Uint8Array;
  /** More than `bytes.length` if the snapshot length cut it. */
  readonly length: number;
}

/** Undefined for anything but TCP, and for a fragment that completes nothing. */
export function tcpIn(
  packet: Uint8Array,
  wireLength: number,
  fragments: Fragments,
  time: number,
): IpPayload | undefined {
  const version = (packet[0] ?? 0) >> 4;
  if (version === 4) return inIpv4(packet, wireLength, fragments, time);
  return version === 6 ? inIpv6(packet, wireLength, fragments, time) : undefined;
}

function inIpv4(packet: Uint8Array, wireLength: number, fragments: Fragments, time: number): IpPayload | undefined {
  const start = ((packet[0] ?? 0) & 15) * 4;
  // The length leaves Ethernet's padding out. It is zero where the network card was left to cut the segments.
  const end = getUint16(packet, 2) || wireLength;
  if (packet[9] !== TCP || start < 20 || end < start) return undefined;
  const [source, destination] = [dotted(packet, 12), dotted(packet, 16)];
  const bytes = packet.subarray(start, end);
  const place = getUint16(packet, 6) & 0x3fff;
  if (place === 0) return { source, destination, bytes, length: end - start };

  if (packet.length < end) return undefined;
  const key = `${source} ${destination} ${getUint16(packet, 4)}`;
  const whole = fragments.add({ key, offset: (place & 0x1fff) * 8, isLast: !(place & 0x2000), bytes }, time);
  return whole && { source, destination, bytes: whole, length: whole.length };
}

function inIpv6(packet: Uint8Array, wireLength: number, fragments: Fragments, time: number): IpPayload | undefined {
  const [source, destination] = [grouped(packet, 8), grouped(packet, 24)];
  let length = getUint16(packet, 4) || wireLength - 40;
  let bytes = packet.subarray(40, 40 + length);
  let type = packet[6] ?? 0;
  while (type !== TCP) {
    if (bytes.length < 8) return undefined;
    const [next = 0, size = 0] = bytes;
    if (type === FRAGMENT) {
      if (bytes.length < length || !(next === TCP || next === AUTHENTICATION || EXTENSIONS.includes(next))) return;
      const key = `${source} ${destination} ${getUint32(bytes, 4)}`;
      const place = getUint16(bytes, 2);
      const whole = fragments.add({ key, offset: place & ~7, isLast: !(place & 1), bytes: bytes.subarray(8) }, time);
      if (!whole) return undefined;
      [bytes, length] = [whole, whole.length];
    } else if (type === AUTHENTICATION || EXTENSIONS.includes(type)) {
      const skipped = type === AUTHENTICATION ? (size + 2) * 4 : (size + 1) * 8;
      [bytes, length] = [bytes.subarray(skipped), length - skipped];
    } else return undefined;
    type = next;
  }
  return { source, destination, bytes, length };
}

function dotted(packet: Uint8Array, at: number): string {
  return packet.subarray(at, at + 4).join('.');
}

function grouped(packet: Uint8Array, at: number): string {
  let text = getUint16(packet, at).toString(16);
  for (let i = 2; i < 16; i += 2) text += `:${getUint16(packet, at + i).toString(16)}`;
  return text;
}

/** RFC 5952 §4, which URLs follow. Throws for what is no IPv6 address and has a colon. */
export function shortForm(address: string): string {
  return address.includes(':') ? new URL(`http://[${address}]`).hostname.slice(1, -1) : address;
}
