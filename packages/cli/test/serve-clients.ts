/** What the tests of `hawser serve` share. */
import { once } from 'node:events';
import { userInfo } from 'node:os';
import { connect } from '@hawser/ssh';
import { listenOnLoopback, onCleanup, tempFile } from '@hawser/testkit';

/** Our own client, for what the real ssh cannot be made to send. */
export async function connectTo({ login, userKey }) {
  const client = await connect({
    host: '127.0.0.1',
    port: login.port,
    trustHost: login.hostKey,
    username: userInfo().username,
    privateKey: userKey.privateText,
  });
  onCleanup(() => client.close());
  return client;
}

/** A command for a background process that ignores SIGHUP and SIGTERM. It holds a socket, whose end shows that it has died. */
export async function straggler() {
  let onSocket;
  const alive = new Promise((resolve) => (onSocket = resolve));
  const port = await listenOnLoopback((socket) => onSocket(socket.resume()));
  const script = `
    process.on('SIGHUP', () => {}).on('SIGTERM', () => {});
    require('node:net').connect(${port}, '127.0.0.1');`;
  const command = `'${process.execPath}' '${tempFile('straggler.cjs', script)}' >/dev/null 2>&1 &`;
  return { command, alive, dead: alive.then((socket) => once(socket, 'close')) };
}

/** Reads a command's output until it matches. */
export async function readUntil({ stdout }, pattern) {
  for (let text = ''; ;) {
    const chunk = await stdout.read();
    if (!chunk) throw new Error(`The output ended without ${pattern}:\n${text}`);
    const match = pattern.exec((text += Buffer.from(chunk).toString()));
    if (match) return match;
  }
}

export const withFlags = (login, ...args) => ({ ...login, args: [...(login.args ?? []), ...args] });
