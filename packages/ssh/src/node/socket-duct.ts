import type { Socket } from 'node:net';
import { ignore } from '@hawser/wire';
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
  const write = writerOf(socket.setNoDelay(true));
  return {
    origin: address === undefined || port === undefined ? undefined : { address, port },
    gone,
    read: async () => (await chunks.next()).value,
    write,
    end: () => Promise.race([new Promise<void>((resolve) => socket.end(resolve)), gone]),
    close: () => void socket.destroy(),
    cut() {
      // Only TCP can be reset, and only while our side has not ended.
      if (socket.remotePort !== undefined && socket.writable && !socket.connecting) socket.resetAndDestroy();
      else socket.destroy();
    },
  };
}

/**
 * A failed write would destroy the socket, and with it what we have yet to read: the answer of a program that closed
 * without hearing us out. So the stream is not told of the failure, and the socket lasts until its input has ended.
 */
function writerOf(socket: Socket): Duct['write'] {
  let failure: Error | null | undefined;
  const closeIfSpent = () => {
    if (failure && socket.readableEnded) socket.destroy();
  };
  const write = socket.on('end', closeIfSpent)._write.bind(socket);
  socket._write = (chunk, encoding, done) =>
    write(chunk, encoding, (error) => {
      failure ??= error;
      done();
      closeIfSpent();
    });
  return async (bytes) => {
    const error = failure ?? (await new Promise<Error | null | undefined>((resolve) => socket.write(bytes, resolve)));
    const cause = error ?? failure;
    if (cause) throw cause;
  };
}
