import type { Tap, WatchedConnection } from '@hawser/ssh';
import { concatBytes, toHex } from '@hawser/wire';
import type { End } from '../segments.ts';
import { endpointOf, withStandIns, type Endpoint } from './endpoints.ts';
import { fileHeader, packetBlock } from './pcapng-blocks.ts';
import { TcpFrames } from './tcp-frames.ts';

/** Where the listener's port is not known: SSH's, or that of call home (RFC 8071 §6). */
const PORTS = { server: 22, client: 4334 } as const;
/** Far more than an identification and a KEXINIT, which are all that is sent before the peer is heard. */
const MAX_EARLY = 65_536;

const keyOf = (ends: readonly Endpoint[]) => ends.map(({ ip, port }) => `${toHex(ip)} ${port}`).join(' ');

/**
 * Gives a value for the `capture` option that turns any number of connections into one pcapng file. `write` gets the
 * header at once, and after each call the file is whole. `now` gives milliseconds since 1970.
 */
export function pcapngRecorder(
  write: (blocks: Uint8Array) => void,
  now: () => number = () => performance.timeOrigin + performance.now(),
): (connection: WatchedConnection) => Tap {
  const inUse = new Set<string>();
  let serial = 0;
  const record = (frames: Uint8Array[], time: number) => {
    if (frames.length > 0) write(concatBytes(frames.map((frame) => packetBlock(frame, time))));
  };

  function endsOf({ role, dialled, local, remote }: WatchedConnection): readonly [Endpoint, Endpoint] {
    const [dialler, listener] = (dialled ? [local, remote] : [remote, local]).map(endpointOf);
    const port = dialled === (role === 'client') ? PORTS.server : PORTS.client;
    const ends = withStandIns({ dialler, listener }, port, serial);
    // Both ends of one connection may be recorded in the same file, and must not be mixed up there.
    return inUse.has(keyOf(ends)) ? withStandIns({ listener }, port, serial) : ends;
  }

  write(fileHeader());
  return (connection) => {
    const [us, peer]: [End, End] = connection.dialled ? [0, 1] : [1, 0];
    // What is sent while a socket connects waits for its addresses. If the peer is never reached, nothing was on the wire.
    const early: { bytes: Uint8Array; time: number }[] = [];
    let earlyLength = 0;
    let open: { tcp: TcpFrames; key: string } | undefined;

    function start(): TcpFrames {
      if (open) return open.tcp;
      const ends = endsOf(connection);
      open = { tcp: new TcpFrames(ends, serial++), key: keyOf(ends) };
      inUse.add(open.key);
      record(open.tcp.open(), early[0]?.time ?? now());
      for (const { bytes, time } of early.splice(0)) record(open.tcp.data(us, bytes), time);
      return open.tcp;
    }

    return {
      data(direction, bytes) {
        if (open || direction === 'received' || connection.remote || earlyLength + bytes.length > MAX_EARLY) {
          record(start().data(direction === 'sent' ? us : peer, bytes), now());
        } else {
          early.push({ bytes: new Uint8Array(bytes), time: now() });
          earlyLength += bytes.length;
        }
      },
      end() {
        if (connection.remote) start();
        if (open && inUse.delete(open.key)) record(open.tcp.close(us), now());
      },
    };
  };
}
