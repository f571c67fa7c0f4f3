/** Makes up the Ethernet, IP and TCP around a connection's bytes. */
import { viewOf } from '../capture/file-format.ts';
import { TCP } from '../capture/ip.ts';
import { EtherType, getUint16 } from '../capture/link-layer.ts';
import { Flag } from '../capture/tcp-segment.ts';
import type { End } from '../segments.ts';
import type { Endpoint } from './endpoints.ts';

const WINDOW = 65_535;
const MAX_SEGMENT = 60_000;
const HOP_LIMIT = 64;
const DONT_FRAGMENT = 0x4000;
/** The segment size and SACK, whose absence Wireshark would remark on. */
const SYN_OPTIONS = [2, 4, MAX_SEGMENT >> 8, MAX_SEGMENT & 255, 1, 1, 4, 2];

const other = (end: End): End => (end === 0 ? 1 : 0);

/** End 0 dials. */
export class TcpFrames {
  readonly #ends: readonly [Endpoint, Endpoint];
  readonly #next: [number, number];
  readonly #unacknowledged: [number, number] = [0, 0];

  /** `serial` sets the first sequence numbers, by which readers tell connections between the same ports apart. */
  constructor(ends: readonly [Endpoint, Endpoint], serial: number) {
    this.#ends = ends;
    this.#next = [Math.imul(2 * serial + 1, 0x9e3779b1) >>> 0, Math.imul(2 * serial + 2, 0x9e3779b1) >>> 0];
  }

  open(): Uint8Array[] {
    return [this.#frame(0, Flag.SYN), this.#frame(1, Flag.SYN | Flag.ACK), this.#frame(0, Flag.ACK)];
  }

  data(from: End, bytes: Uint8Array): Uint8Array[] {
    const frames = [];
    for (let at = 0; at < bytes.length; at += MAX_SEGMENT) {
      const piece = bytes.subarray(at, at + MAX_SEGMENT);
      if (this.#unacknowledged[from] + piece.length >= WINDOW) frames.push(this.#frame(other(from), Flag.ACK));
      frames.push(this.#frame(from, Flag.PSH | Flag.ACK, piece));
    }
    return frames;
  }

  close(first: End): Uint8Array[] {
    const fin = Flag.FIN | Flag.ACK;
    return [this.#frame(first, fin), this.#frame(other(first), fin), this.#frame(first, Flag.ACK)];
  }

  #frame(from: End, flags: number, data: Uint8Array = new Uint8Array(0)): Uint8Array {
    const to = other(from);
    const [source, destination] = [this.#ends[from], this.#ends[to]];
    const options = flags & Flag.SYN ? SYN_OPTIONS : [];
    const tcpLength = 20 + options.length + data.length;
    const isIpv4 = source.ip.length === 4;
    const tcpAt = 14 + (isIpv4 ? 20 : 40);
    const addressesAt = tcpAt - 2 * source.ip.length;
    const frame = new Uint8Array(tcpAt + tcpLength);
    const view = viewOf(frame);

    // Locally administered Ethernet addresses.
    frame.set([2, 0, 0, 0, 0, to + 1, 2, 0, 0, 0, 0, from + 1]);
    view.setUint16(12, isIpv4 ? EtherType.IPV4 : EtherType.IPV6);
    frame.set([...source.ip, ...destination.ip], addressesAt);
    if (isIpv4) {
      frame[14] = 0x45;
      view.setUint16(16, 20 + tcpLength);
      view.setUint16(20, DONT_FRAGMENT);
      frame.set([HOP_LIMIT, TCP], 22);
      view.setUint16(24, checksum(frame.subarray(14, tcpAt), 0));
    } else {
      frame[14] = 0x60;
      view.setUint16(18, tcpLength);
      frame.set([TCP, HOP_LIMIT], 20);
    }

    view.setUint16(tcpAt, source.port);
    view.setUint16(tcpAt + 2, destination.port);
    view.setUint32(tcpAt + 4, this.#next[from]);
    view.setUint32(tcpAt + 8, flags & Flag.ACK ? this.#next[to] : 0);
    frame.set([(20 + options.length) << 2, flags], tcpAt + 12);
    view.setUint16(tcpAt + 14, WINDOW);
    frame.set(options, tcpAt + 20);
    frame.set(data, frame.length - data.length);
    // The pseudo-header is the addresses, which lie just before, the protocol and the length (RFC 9293 §3.1).
    view.setUint16(tcpAt + 16, checksum(frame.subarray(addressesAt), TCP + tcpLength));

    this.#next[from] = (this.#next[from] + data.length + (flags & (Flag.SYN | Flag.FIN) ? 1 : 0)) >>> 0;
    this.#unacknowledged[from] += data.length;
    this.#unacknowledged[to] = 0;
    return frame;
  }
}

/** RFC 1071 */
function checksum(bytes: Uint8Array, start: number): number {
  let sum = start;
  for (let at = 0; at < bytes.length; at += 2) sum += getUint16(bytes, at);
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return ~sum & 0xffff;
}
