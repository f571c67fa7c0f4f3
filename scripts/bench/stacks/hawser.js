import { spawn } from 'node:child_process';
import { createReadStream, createWriteStream } from 'node:fs';
import { connect as dial } from 'node:net';
import { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { connect, listen, parsePrivateKey } from 'hawser';
import { portableProvider } from 'hawser/crypto';
import { bytesAskedBy, chunks, COMMANDS, GREETING } from '../workloads.js';

const KEYSTROKE = Uint8Array.of(0x61);
/** With Node's default of 64 KiB or less, the local file's stream would be what is measured. */
const LOCAL = { highWaterMark: 1024 * 1024 };

const commonOptions = ({ kex, cipher, mac, portable }) => ({
  algorithms: { kex: [kex], cipher: [cipher], mac: [mac] },
  ...(portable && { crypto: portableProvider }),
});

async function count(reader) {
  let bytes = 0;
  for await (const chunk of reader) bytes += chunk.length;
  return bytes;
}

function outputOf(command) {
  const [program, ...args] = command.split(' ');
  return spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] }).stdout;
}

/** A stream to the server that hands over what it receives a byte at a time. */
function trickle(port) {
  const socket = dial({ host: '127.0.0.1', port, noDelay: true });
  const stream = new Duplex({
    read: () => undefined,
    write: (chunk, _encoding, done) => socket.write(chunk, done),
    final: (done) => socket.end(done),
  });
  socket.on('data', (chunk) => chunk.forEach((_, index) => stream.push(chunk.subarray(index, index + 1))));
  socket.on('end', () => stream.push(null)).on('error', (error) => stream.destroy(error));
  return stream.on('close', () => socket.destroy());
}

export async function serve(config) {
  const { publicKey } = await parsePrivateKey(config.userKey);
  const server = await listen({
    port: 0,
    hostKeys: [config.hostKey],
    ...commonOptions(config),
    auth: { publicKey: ({ key }) => key.equals(publicKey) },
    async exec({ command, stdin, stdout }) {
      if (command === COMMANDS.count) return void (await stdout.write(String(await count(stdin))));
      if (command === COMMANDS.greet) return void (await stdout.write(GREETING));
      if (command === COMMANDS.echo) return stdout.pipeFrom(stdin);
      const bytes = bytesAskedBy(command);
      return stdout.pipeFrom(config.spawns ? outputOf(COMMANDS.download(bytes)) : chunks(bytes));
    },
  });
  return server.port;
}

export async function client(config) {
  const options = {
    host: '127.0.0.1',
    port: config.port,
    username: config.username,
    privateKey: await parsePrivateKey(config.userKey),
    trustHost: (await parsePrivateKey(config.hostKey)).publicKey,
    ...commonOptions(config),
  };
  return async () =>
    new Client(await connect(config.trickles ? { ...options, stream: trickle(config.port) } : options));
}

class Client {
  constructor(connection) {
    this.connection = connection;
  }

  async download(bytes) {
    return count((await this.connection.exec(COMMANDS.download(bytes))).stdout);
  }

  async upload(bytes, chunkSize) {
    return Number((await this.connection.run(COMMANDS.count, { stdin: chunks(bytes, chunkSize) })).stdout);
  }

  async greet() {
    return (await this.connection.run(COMMANDS.greet)).stdout;
  }

  async openEcho() {
    const { stdin, stdout, exit } = await this.connection.exec(COMMANDS.echo);
    return {
      async roundTrip() {
        stdin.write(KEYSTROKE);
        if (!(await stdout.read())) throw new Error('The echo ended early.');
      },
      close: () => Promise.all([stdin.end(), exit]),
    };
  }

  async openSftp() {
    const sftp = await (await import('hawser/sftp')).openSftp(this.connection);
    return {
      download: sftp.download,
      upload: sftp.upload,
      readStream: (from, to) => pipeline(sftp.createReadStream(from), createWriteStream(to, LOCAL)),
      writeStream: (from, to) => pipeline(createReadStream(from, LOCAL), sftp.createWriteStream(to)),
      streams: (from, to) => pipeline(sftp.createReadStream(from), sftp.createWriteStream(to)),
    };
  }

  close() {
    return this.connection.close();
  }
}
