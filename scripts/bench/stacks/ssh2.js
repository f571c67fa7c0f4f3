import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { promisify } from 'node:util';
import ssh2 from 'ssh2';
import ssh2Crypto from 'ssh2/lib/protocol/crypto.js';
import { bytesAskedBy, chunks, COMMANDS, GREETING } from '../workloads.js';

if (!ssh2Crypto.bindingAvailable) {
  throw new Error("ssh2's native addon is not built, so this would be no fair comparison. It needs a C++ compiler.");
}

const KEYSTROKE = Buffer.from('a');

const algorithmsOf = ({ kex, cipher, mac }) => ({ kex: [kex], cipher: [cipher], hmac: [mac] });

async function count(stream) {
  let bytes = 0;
  await once(
    stream.on('data', (chunk) => (bytes += chunk.length)),
    'end',
  );
  return bytes;
}

async function send(stream, bytes, chunkSize) {
  for (const chunk of chunks(bytes, chunkSize)) if (!stream.write(chunk)) await once(stream, 'drain');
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
  if (command === COMMANDS.count) stream.write(String(await count(stream)));
  else if (command === COMMANDS.greet) stream.write(GREETING);
  else if (command === COMMANDS.echo)
    await once(
      stream.on('data', (chunk) => stream.write(chunk)),
      'end',
    );
  else await send(stream, bytesAskedBy(command));
  stream.exit(0);
  stream.end();
}

export function client(config) {
  const hostKey = ssh2.utils.parseKey(config.hostKey).getPublicSSH();
  const options = {
    username: config.username,
    // The key is parsed once, and no round trip is spent on the "none" method.
    authHandler: [{ type: 'publickey', username: config.username, key: ssh2.utils.parseKey(config.userKey) }],
    hostVerifier: (key) => key.equals(hostKey),
    algorithms: algorithmsOf(config),
  };
  return async () => {
    const sock = connect({ host: '127.0.0.1', port: config.port, noDelay: true });
    const connection = new ssh2.Client().connect({ ...options, authHandler: [...options.authHandler], sock });
    await once(connection, 'ready');
    return new Client(connection);
  };
}

class Client {
  constructor(connection) {
    this.connection = connection;
  }

  #exec(command) {
    return new Promise((resolve, reject) => {
      this.connection.exec(command, (error, stream) => (error ? reject(error) : resolve(stream)));
    });
  }

  async download(bytes) {
    return count(await this.#exec(COMMANDS.download(bytes)));
  }

  async upload(bytes, chunkSize) {
    const stream = await this.#exec(COMMANDS.count);
    const [answer] = await Promise.all([outputOf(stream), send(stream, bytes, chunkSize).then(() => stream.end())]);
    return Number(answer);
  }

  async greet() {
    return outputOf(await this.#exec(COMMANDS.greet));
  }

  async openEcho() {
    const stream = await this.#exec(COMMANDS.echo);
    let onEcho;
    stream.on('data', () => onEcho());
    return {
      roundTrip: () =>
        new Promise((resolve) => {
          onEcho = resolve;
          stream.write(KEYSTROKE);
        }),
      close: () => once(stream.end(), 'close'),
    };
  }

  async openSftp() {
    const sftp = await promisify(this.connection.sftp).call(this.connection);
    return { download: promisify(sftp.fastGet).bind(sftp), upload: promisify(sftp.fastPut).bind(sftp) };
  }

  close() {
    return once(this.connection.end(), 'close');
  }
}

/** Waits for the channel to close, as Hawser's `run` does. */
function outputOf(stream) {
  let output = '';
  return new Promise((resolve) => stream.on('data', (chunk) => (output += chunk)).on('close', () => resolve(output)));
}
