// A web server that is reached through SSH in three ways: a local port, a single tunnel, and a port on the server.
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { connect, generateKey, listen, toDuplex } from 'hawser';

const web = createServer((request, response) => response.end(`Served ${request.url}`));
await once(web.listen(0, '127.0.0.1'), 'listening');

const hostKey = await generateKey('ed25519');
const userKey = await generateKey('ed25519');

const server = await listen({
  port: 0,
  hostKeys: [hostKey],
  auth: { publicKey: ({ key }) => key.equals(userKey.publicKey) },
  forwarding: {
    // Clients know the web server by a name, and can reach nothing else.
    connect: ({ host, port }) => host === 'wiki' && port === 80 && { host: '127.0.0.1', port: web.address().port },
    listen: ({ port }) => port === 0,
  },
});

const client = await connect({
  host: server.host,
  port: server.port,
  username: 'ada',
  privateKey: userKey,
  trustHost: hostKey.publicKey,
});

async function show(options) {
  const [response] = await once(get({ ...options, headers: { connection: 'close' } }), 'response');
  console.log(await text(response));
}

const local = await client.forwardLocal({ port: 0 }, { host: 'wiki', port: 80 });
await show({ host: '127.0.0.1', port: local.port, path: '/local' });

const tunnel = await client.openTunnel({ host: 'wiki', port: 80 });
await show({ createConnection: () => toDuplex(tunnel), path: '/tunnel' });

const remote = await client.forwardRemote({ port: 0 }, (incoming) => web.emit('connection', toDuplex(incoming)));
await show({ host: '127.0.0.1', port: remote.port, path: '/remote' });

await client.idle();
await client.close();
await server.close();
web.close();
