/** The TCP and Unix sockets behind forwarded connections. */
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type ListenOptions, type Server } from 'node:net';
import { resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { ignore, printable, SshError } from '@hawser/wire';
import type { Duct, SocketListener, Sockets } from '../forwarding/duct.ts';
import { socketDuct } from './socket-duct.ts';
import { connectFailed, listenFailed } from './socket-errors.ts';

type OnSocket = (socket: Duct) => void;

/** The least that a system has room for. Node would cut a longer path short without a word, and use another file. */
const MAX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

/** Like ssh, we try each address of a name. Node's default gives one up after 250 ms, which a distant host can miss. */
const EACH_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 3000 };

export const nodeSockets: Sockets = {
  connect(to) {
    const where = 'path' in to ? { path: socketPath(to.path) } : { ...to, ...EACH_ADDRESS };
    const socket = connect({ ...where, allowHalfOpen: true });
    const ready = new Promise<void>((resolve, reject) => {
      const fail = () => reject(connectFailed(socket.errored ?? undefined));
      socket.once('close', fail).once('connect', () => {
        socket.off('close', fail);
        resolve();
      });
    });
    return { ...socketDuct(socket), ready };
  },

  async listen(at, onSocket) {
    try {
      return await ('path' in at ? listenAtPath(at.path, onSocket) : listenAtPort(at.host, at.port, onSocket));
    } catch (cause) {
      throw cause instanceof SshError ? cause : listenFailed(at, cause);
    }
  },
};

/** RFC 4254 §7.1: "localhost" is the loopback address of each family, "" is every address, and "::" every IPv6 one. */
async function listenAtPort(host: string, wanted: number, onSocket: OnSocket): Promise<SocketListener> {
  const isLoopback = host.toLowerCase() === 'localhost';
  const everywhere = host === '' || host === '*';
  const address = everywhere ? undefined : isLoopback ? '127.0.0.1' : host;
  const first = await bind({ port: wanted, host: address, ipv6Only: host === '::' }, onSocket);
  const { port } = first.address() as AddressInfo;
  let second: Server | undefined;
  try {
    if (isLoopback) second = await bind({ host: '::1', port }, onSocket);
  } catch (error) {
    // A machine may lack IPv6. But if another program has the port there, "localhost" would lead to it.
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') {
      first.close();
      if (wanted === 0) return listenAtPort(host, 0, onSocket);
      throw error;
    }
  }
  return { at: { host, port }, close: () => [first, second].forEach((server) => server?.close()) };
}

/** Only its owner can use the socket. Node removes the file when the listener closes. */
async function listenAtPath(path: string, onSocket: OnSocket): Promise<SocketListener> {
  const options = { path: socketPath(path) };
  // The file is made within the call. A worker cannot set the mask, and has to make do with chmod.
  const mask = isMainThread ? process.umask(0o177) : undefined;
  const binding = bind(options, onSocket);
  if (mask !== undefined) process.umask(mask);
  const server = await binding;
  if (!isMainThread && process.platform !== 'win32') chmodSync(path, 0o600);
  return { at: { path }, close: () => void server.close() };
}

async function bind(options: ListenOptions, onSocket: OnSocket): Promise<Server> {
  const server = createServer({ allowHalfOpen: true }, (socket) => onSocket(socketDuct(socket)));
  await once(server.listen({ ...options, backlog: 4096, exclusive: true }), 'listening');
  // Running out of descriptors fails one accept. The listener goes on, and so must the process.
  return server.on('error', ignore);
}

function socketPath(path: string): string {
  // Node would take a name made of digits for a port.
  const plain = Number.isNaN(Number(path)) ? path : resolve(path);
  if (process.platform === 'win32' || Buffer.byteLength(plain) <= MAX_PATH_BYTES) return plain;
  const message = `The path of a socket can be ${MAX_PATH_BYTES} bytes long at most: ${printable(path)}`;
  throw new SshError('INVALID_ARGUMENT', message);
}
