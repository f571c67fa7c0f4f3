/** The programs at the two ends of a forward. */
import { EventEmitter, on, once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { LOOPBACK, onCleanup, tempFolder } from '@hawser/testkit';

export const anyPort = { host: LOOPBACK, port: 0 };
export const onLoopback = ({ port }) => ({ host: LOOPBACK, port });
export const socketPath = () => ({ path: join(tempFolder(), 'socket') });

/** A server whose sockets go to `onSocket`, and to whoever calls `next`. */
export async function target(onSocket = undefined, where = anyPort) {
  const sockets = [];
  const arrivals = new EventEmitter();
  const queue = on(arrivals, 'socket');
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => undefined));
    onSocket?.(socket);
    arrivals.emit('socket', socket);
  });
  onCleanup(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen({ ...where, backlog: 4096 }), 'listening');
  const at = where.path ? where : { ...where, port: server.address().port };
  return { at, sockets, next: async () => (await queue.next()).value[0] };
}

export const echoTarget = (where = anyPort) => target((socket) => socket.pipe(socket), where);

export async function open(at) {
  const socket = connect({ ...at, allowHalfOpen: true, noDelay: true }).on('error', () => undefined);
  onCleanup(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

/** All up to EOF. Unlike iterating, it leaves the other direction open. */
export async function readAll(socket) {
  const chunks = [];
  await once(socket.on('data', (chunk) => chunks.push(chunk)).resume(), 'end');
  return Buffer.concat(chunks);
}

export async function roundTrip(at, text = 'ahoy') {
  return String(await readAll((await open(at)).end(text)));
}

export async function tunnelTrip(tunnel, text = 'ahoy') {
  await tunnel.writer.end(text);
  return tunnel.reader.text();
}

/** How a socket's input ended: 'end', or the code of an error. */
export function ending(socket) {
  return once(socket.resume(), 'end').then(
    () => 'end',
    ({ code }) => code,
  );
}

/** The port, if nothing listens on it. */
export async function bindable(at) {
  const server = createServer();
  try {
    await once(server.listen(at), 'listening');
    return server.address().port;
  } catch {
    return undefined;
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
}

export const freePort = async () => ({ host: LOOPBACK, port: await bindable(anyPort) });

/** A port that refuses connections, and that no other program can take: the near end of a socket of ours. */
export async function deadEnd() {
  const socket = await open({ ...(await target()).at, localAddress: LOOPBACK });
  return { host: LOOPBACK, port: socket.localPort };
}
