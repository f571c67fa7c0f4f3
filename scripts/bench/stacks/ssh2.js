import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import ssh2 from 'ssh2';
import ssh2Crypto from 'ssh2/lib/protocol/crypto.js';
import { chunks } from '../workloads.js';

if (!ssh2Crypto.bindingAvailable) {
  throw new Error("ssh2's native addon is not built, so this would be no fair comparison. It needs a C++ compiler.");
}

const algorithmsOf = ({ cipher, mac }) => ({ kex: ['curve25519-sha256'], cipher: [cipher], hmac: [mac] });

async function count(stream) {
  let bytes = 0;
  await once(
    stream.on('data', (chunk) => (bytes += chunk.length)),
    'end',
  );
  return bytes;
}

async function send(stream, bytes) {
  for (const chunk of chunks(bytes)) if (!stream.write(chunk)) await once(stream, 'drain');
}

export async function serve(config) {
  const userKey = ssh2.utils.parseKey(config.userKey);
  const server = new ssh2.Server({ hostKeys: [config.hostKey], algorithms: algorithmsOf(config) }, (peer) => {
    peer.on('error', () => undefined);
    peer.on('authentication', (login) => {
      const known = login.method === 'publickey' && login.key.data.equals(userKey.getPublicSSH());
      if (known && (!login.signature || userKey.verify(login.blob, login.signature) === true)) login.accept();
      else login.reject(['publickey']);
    });
    peer.on('session', (accept) => accept().on('exec', (start, _refuse, { command }) => run(start(), command)));
  });
  // Hawser turns Nagle's algorithm off, so ssh2 gets the same sockets.
  const listener = createServer({ noDelay: true }, (socket) => server.injectSocket(socket));
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return listener.address().port;
}

async function run(stream, command) {
  if (command === 'count') stream.write(String(await count(stream)));
  else await send(stream, Number(command));
  stream.exit(0);
  stream.end();
}

export function client(config) {
  const hostKey = ssh2.utils.parseKey(config.hostKey).getPublicSSH();
  const options = {
    username: 'bench',
    // The key is parsed once, and no round trip is spent on the "none" method.
    authHandler: [{ type: 'publickey', username: 'bench', key: ssh2.utils.parseKey(config.userKey) }],
    hostVerifier: (key) => key.equals(hostKey),
    algorithms: algorithmsOf(config),
  };
  return async () => {
    const sock = connect({ host: '127.0.0.1', port: config.port, noDelay: true });
    const connection = new ssh2.Client().connect({ ...options, authHandler: [...options.authHandler], sock });
    await once(connection, 'ready');
    const exec = promisify(connection.exec.bind(connection));
    return {
      download: async (bytes) => count(await exec(String(bytes))),
      async upload(bytes) {
        const stream = await exec('count');
        const [answer] = await Promise.all([text(stream), send(stream, bytes).then(() => stream.end())]);
        return Number(answer);
      },
      close: () => once(connection.end(), 'close'),
    };
  };
}
