/** What the tests of `hawser ssh` share. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { dialLoopback, hawserScript, listenOnLoopback, onCleanup } from '@hawser/testkit';

export const quoted = (words) => words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');

/** `hawser ssh ARGS`, for a shell. */
export const sshLine = (args) => quoted([process.execPath, hawserScript(), 'ssh', ...args]);

/** The flags that lead to `target` through a link that the test can cut or stall. It is cut on cleanup. */
export async function linkTo(target) {
  const links = [];
  const port = await listenOnLoopback(async (client) => {
    const server = await dialLoopback(target.sshd.port);
    client.on('error', () => server.destroy()).pipe(server);
    server.on('error', () => client.destroy()).pipe(client);
    links.push({ client, server });
  });
  return {
    flags: [`-p${port}`, `-oHostKeyAlias=${target.name}`],
    cut: () => links.at(-1).client.destroy(),
    stall: () => Object.values(links.at(-1)).forEach((socket) => socket.unpipe()),
  };
}

/** Answers in capitals once the caller has finished. Resolves with its port, unless `where` is a path. */
export async function startShouter(where = { host: '127.0.0.1', port: 0 }) {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let heard = '';
    socket.on('error', () => undefined).on('data', (chunk) => (heard += chunk));
    socket.on('end', () => socket.end(heard.toUpperCase()));
  });
  onCleanup(() => server.close());
  await once(server.listen(where), 'listening');
  return server.address().port;
}

/** For -L and -D, which cannot take port 0. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function dial(where) {
  const socket = connect(typeof where === 'number' ? { host: '127.0.0.1', port: where } : { path: where });
  onCleanup(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

export async function exchange(socket, text) {
  socket.end(text);
  return (await socket.toArray()).join('');
}
