import type { Socket } from 'node:net';
import { ignore } from '../deferred.ts';
import type { Duct } from '../forwarding/duct.ts';

/** The socket must allow half-open connections. */
export function socketDuct(socket: Socket): Duct {
  const { remoteAddress: address, remotePort: port } = socket;
  // An error reaches us through the next read or write.
  const chunks = socket.on('error', ignore).iterator({ destroyOnReturn: false }) as AsyncIterator<
    Uint8Array,
    undefined
  >;
  const gone = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  socket.setNoDelay(true);
  return {
    origin: address === undefined || port === undefined ? undefined : { address, port },
    gone,
    read: async () => (await chunks.next()).value,
    write: (bytes) =>
      new Promise((resolve, reject) => socket.write(bytes, (error) => (error ? reject(error) : resolve()))),
    end: () => Promise.race([new Promise<void>((resolve) => socket.end(resolve)), gone]),
    close: () => void socket.destroy(),
    cut() {
      // Only TCP can be reset, and only while our side has not ended.
      if (socket.remotePort !== undefined && socket.writable && !socket.connecting) socket.resetAndDestroy();
      else socket.destroy();
    },
  };
}
