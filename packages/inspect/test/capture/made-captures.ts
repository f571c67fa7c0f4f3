/** Captures made byte by byte, for what a loopback interface never does. They share no code with the recorder. */
import { CaptureReader } from '../../src/capture/capture-reader.ts';

export const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];
export const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const join = (...parts: Uint8Array[]) => Buffer.concat(parts);
export const u16 = (value: number) => Buffer.from([value >> 8, value]);
export const u32 = (value: number) => join(u16(value >>> 16), u16(value));

export interface Sent {
  from: number;
  seq: number;
  ack?: number;
  flags?: number;
  data?: string | Uint8Array;
  /** The port of end 0. */
  port?: number;
}

export function tcp({ from, seq, ack, flags = 0, data = '', port = 40000 }: Sent) {
  const ports = from === 0 ? [port, 22] : [22, port];
  const bits = 0x5000 | flags | (ack === undefined ? 0 : ACK);
  return join(...ports.map(u16), u32(seq), u32(ack ?? 0), u16(bits), hex('ffff 0000 0000'), Buffer.from(data));
}

export function ipv4(from: number, payload: Buffer, { length = 20 + payload.length, fragment = 0, protocol = 6 } = {}) {
  const addresses = Buffer.from([10, 0, 0, 1 + from, 10, 0, 0, 2 - from]);
  return join(hex('4500'), u16(length), u16(7), u16(fragment), u16(0x4000 | protocol), u16(0), addresses, payload);
}

export function ipv6(from: number, payload: Buffer, { length = payload.length, next = 6 } = {}) {
  const address = (host: number) => join(hex('2001 0db8'), Buffer.alloc(10), u16(host));
  return join(hex('6000 0000'), u16(length), Buffer.from([next, 64]), address(1 + from), address(2 - from), payload);
}

export const packet = (sent: Sent) => ipv4(sent.from, tcp(sent));

export const pcapRecord = (frame: Buffer, snap = Infinity) =>
  join(u32(1_700_000_000), u32(250_000), u32(Math.min(snap, frame.length)), u32(frame.length), frame.subarray(0, snap));

/** Big-endian. tcpdump supplies the other byte order. */
export function pcap(frames: Buffer[], { linkType = 101, snap = Infinity, magic = 'a1b2c3d4' } = {}) {
  const header = join(hex(`${magic} 0002 0004 00000000 00000000 00040000`), u32(linkType));
  return Buffer.concat([header, ...frames.map((frame) => pcapRecord(frame, snap))]);
}

export function block(type: number, ...parts: Buffer[]) {
  const body = join(...parts);
  const padded = join(body, Buffer.alloc(-body.length & 3));
  return join(u32(type), u32(padded.length + 12), padded, u32(padded.length + 12));
}

export const section = () => block(0x0a0d0d0a, hex('1a2b3c4d 0001 0000 ffffffff ffffffff'));
export const described = (linkType: number, options = '') => block(1, u16(linkType), u16(0), u32(0), hex(options));
export const enhanced = (source: number, ticks: number, frame: Buffer) =>
  block(6, ...[source, Math.floor(ticks / 2 ** 32), ticks % 2 ** 32, frame.length, frame.length].map(u32), frame);

export function eventsOf(...chunks: Uint8Array[]) {
  const reader = new CaptureReader();
  return [...chunks.flatMap((chunk) => reader.push(chunk)), ...reader.end()];
}

/** Each connection as one value, with what its ends sent as Latin-1. */
export function connectionsIn(file: Uint8Array) {
  const events = eventsOf(file);
  return events
    .filter((event) => event.type === 'open')
    .map(({ connection, ends, dialler }) => {
      const own = events.filter((event) => 'connection' in event && event.connection === connection);
      const sentBy = (from: number) =>
        Buffer.concat(own.flatMap((event) => (event.type === 'data' && event.from === from ? [event.bytes] : [])));
      const last = own.at(-1);
      return {
        ends: ends.map(({ address, port }) => `${address} ${port}`),
        dialler,
        sent: [0, 1].map((from) => sentBy(from).toString('latin1')),
        gaps: own.flatMap((event) => (event.type === 'gap' ? [`${event.from}: ${event.why}`] : [])),
        how: last?.type === 'close' ? last.how : undefined,
      };
    });
}

export const problemsIn = (file: Uint8Array) => eventsOf(file).filter((event) => event.type === 'problem');
