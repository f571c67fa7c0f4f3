import { EventEmitter, once } from 'node:events';
import { listenForDevices } from '@hawser/reverse';
import { accept, generateKey } from '@hawser/ssh';
import { dialLoopback, onCleanup } from '@hawser/testkit';

export const [pumpKey, strangerKey] = await Promise.all([1, 2].map(() => generateKey('ed25519')));
export const algorithms = { kex: ['curve25519-sha256'] };

/** Starts a manager, and collects what it tells. */
export async function watch(listen, options) {
  const [errors, left, changes] = [[], [], new EventEmitter()];
  const manager = await listen({
    port: 0,
    onError: (error, remote) => changes.emit('change', errors.push({ error, code: error.code, remote })),
    onLeave: (device, reason) => changes.emit('change', left.push({ device, code: reason.code })),
    ...options,
  });
  onCleanup(() => manager.close());
  const arrivals = manager[Symbol.asyncIterator]();
  const atLeast = (list) => async (count) => {
    while (list.length < count) await once(changes, 'change');
    return list;
  };
  const codes = async (count) => (await atLeast(errors)(count)).map(({ code }) => code);
  const next = async () => (await arrivals.next()).value;
  return { ...manager, errors: atLeast(errors), left: atLeast(left), codes, next };
}

export function manage(options = {}) {
  const devices = ({ hostKey }) => (hostKey.equals(pumpKey.publicKey) ? 'pump' : undefined);
  return watch(listenForDevices, { devices, username: 'admin', password: 'bowline', algorithms, ...options });
}

/** A device that sends `header` first. */
export async function call({ port }, hostKey, header = '', options = {}) {
  const socket = await dialLoopback(port);
  socket.write(header);
  return accept(socket, { hostKeys: [hostKey], auth: { password: () => true }, ...options });
}

/** Sends some bytes, and gives all that comes back before the manager hangs up. */
export async function send({ port }, bytes, { end = true } = {}) {
  const socket = await dialLoopback(port);
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => undefined);
  socket.resume()[end ? 'end' : 'write'](bytes);
  await new Promise((resolve) => socket.on('close', resolve));
  return Buffer.concat(chunks);
}

export const v1 = (address) => `PROXY TCP4 ${address} 192.0.2.200 5000 4334\r\n`;
export function v2(command, family, hex = '') {
  const body = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const fixed = Buffer.of(command, family, body.length >> 8, body.length & 255);
  return Buffer.concat([Buffer.from('\r\n\r\n\0\r\nQUIT\n'), fixed, body]);
}
