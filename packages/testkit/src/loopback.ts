import { once } from 'node:events';
import { createServer, Socket, type AddressInfo } from 'node:net';
import { onCleanup } from './cleanup.ts';

export const LOOPBACK = '127.0.0.1';

/**
 * Listens until cleanup on a port that the system assigns, and returns the port. Sockets arrive paused, with
 * nothing read, so that a child process can take them over.
 */
export async function listenOnLoopback(onSocket: (socket: Socket) => void): Promise<number> {
  const sockets = new Set<Socket>();
  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    onSocket(socket);
  });
  onCleanup(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  return (server.address() as AddressInfo).port;
}

/** Connects to a port that the test is listening on. The socket is paused, with nothing read. */
export async function dialLoopback(port: number): Promise<Socket> {
  const socket = new Socket().setNoDelay().pause();
  onCleanup(() => socket.destroy());
  await once(socket.connect(port, LOOPBACK), 'connect');
  return socket;
}
