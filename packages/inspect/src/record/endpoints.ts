/** The addresses under which a connection is recorded. */
import { shortForm } from '../capture/ip.ts';
import type { SocketAddress } from '../segments.ts';

export interface Endpoint {
  /** 4 or 16 bytes. */
  readonly ip: Uint8Array;
  readonly port: number;
}

/** Undefined unless it is an IP address with a port. */
export function endpointOf(socket: SocketAddress | undefined): Endpoint | undefined {
  if (!socket || !(socket.port > 0 && socket.port < 65_536)) return undefined;
  // A listener on both families sees IPv4 as mapped, and a link-local address names its interface.
  const ip = bytesOf(socket.address.replace(/^::ffff:(?=.*\.)|%.*$/gi, ''));
  return ip && { ip, port: socket.port };
}

function bytesOf(address: string): Uint8Array | undefined {
  if (/^(\d{1,3}\.){3}\d{1,3}$/.test(address)) return Uint8Array.from(address.split('.'), Number);
  if (!address.includes(':') || !URL.canParse(`http://[${address}]`)) return undefined;
  const [head = [], tail = []] = shortForm(address)
    .split('::')
    .map((half) => half.split(':').map((group) => parseInt(`0${group}`, 16)));
  const groups = [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
  return Uint8Array.from(groups.flatMap((group) => [group >> 8, group & 255]));
}

/** From the ranges for documentation (RFC 5737, RFC 3849), so that nobody takes it for a real one. */
function standIn(size: number, host: number, port: number): Endpoint {
  const ip = new Uint8Array(size);
  ip.set(size === 4 ? [198, 51, 100] : [0x20, 0x01, 0x0d, 0xb8]);
  ip[size - 1] = host;
  return { ip, port };
}

/** The dialler's end and the listener's. `serial` keeps the stand-ins of different connections apart. */
export function withStandIns(
  known: { dialler?: Endpoint | undefined; listener?: Endpoint | undefined },
  listenerPort: number,
  serial: number,
): readonly [Endpoint, Endpoint] {
  const size = (known.listener ?? known.dialler)?.ip.length ?? 4;
  const dialler =
    known.dialler?.ip.length === size
      ? known.dialler
      : standIn(size, 2 + ((serial >> 14) % 250), 49_152 + (serial % 16_384));
  return [dialler, known.listener ?? standIn(size, 1, listenerPort)];
}
