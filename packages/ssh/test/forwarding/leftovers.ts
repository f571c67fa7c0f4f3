// Closes a connection in the middle of every kind of forwarding, and prints what keeps the process alive after that.
import { once } from 'node:events';
import { connect as connectSocket, createServer } from 'node:net';
import { connect, generateKey, listen } from '@hawser/ssh';

const host = '127.0.0.1';
const key = await generateKey('ed25519');
const yes = () => true;
const server = await listen({
  port: 0,
  hostKeys: [key],
  auth: { none: yes },
  forwarding: { connect: yes, listen: yes },
});
const login = { host, port: server.port, username: 'ada', trustHost: key.publicKey };
const client = await connect({ ...login, via: login });

const closings = [];
const watch = (socket) => {
  closings.push(new Promise((resolve) => socket.on('error', yes).on('close', resolve)));
  return socket;
};
const echo = createServer((socket) => watch(socket).pipe(socket));
await once(echo.listen(0, host), 'listening');
for (const method of ['forwardLocal', 'forwardRemote']) {
  for (const to of [{ host, port: echo.address().port }, 'socks']) {
    const socket = watch(
      connectSocket((await client[method]({ port: 0 }, to, to === 'socks' ? { permit: () => true } : {})).port, host),
    );
    socket.write(Uint8Array.of(5, 1, 0));
    await once(socket, 'data');
  }
}

await client.close();
await server.close();
const turn = () => new Promise(setImmediate);
const left = () => process.getActiveResourcesInfo().filter((name) => /TCP|Timeout/.test(name));
await turn();
await turn();
// The sockets must go now, and not when a timer fires.
const timers = left().filter((name) => name === 'Timeout');
await Promise.all([...closings, once(echo.close(), 'close')]);
await turn();
await turn();
console.log([...timers, ...left()]);
