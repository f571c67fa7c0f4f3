// No SSH: the sender only encrypts 32 KiB packets and corks them into 512 KiB writes, and the receiver only counts.
import { createCipheriv, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { chunks } from '../workloads.js';

const PACKET = 32 * 1024;
const BATCH = 512 * 1024;
const TAG = 16;

async function send(socket, bytes) {
  const [key, nonce] = [randomBytes(16), Buffer.alloc(12)];
  let packets = 0;
  socket.cork();
  for (const packet of chunks(bytes, PACKET)) {
    nonce.writeUInt32BE(++packets, 8);
    const cipher = createCipheriv('aes-128-gcm', key, nonce);
    socket.write(cipher.update(packet));
    cipher.final();
    socket.write(cipher.getAuthTag());
    if (packets % (BATCH / PACKET) > 0) continue;
    socket.uncork();
    if (socket.writableLength >= BATCH) await once(socket, 'drain');
    socket.cork();
  }
  socket.end();
}

export async function serve() {
  const server = createServer({ noDelay: true }, (socket) => socket.once('data', (size) => send(socket, Number(size))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

export function client({ port }) {
  const buffer = Buffer.alloc(1024 * 1024);
  return async () => {
    let received = 0;
    const onread = { buffer, callback: (length) => void (received += length) };
    const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread });
    await once(socket, 'connect');
    return {
      async download(bytes) {
        socket.write(String(bytes));
        await once(socket, 'end');
        return received - TAG * Math.ceil(bytes / PACKET);
      },
      close: () => socket.destroy(),
    };
  };
}
