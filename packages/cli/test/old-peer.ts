/** A peer from before strict KEX: a copy of ssh2 that knows that extension only under another name. */
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { listenOnLoopback, tempFolder } from '@hawser/testkit';

export function loadOldPeer() {
  const require = createRequire(import.meta.url);
  const original = dirname(require.resolve('ssh2/package.json'));
  const copy = tempFolder();
  cpSync(join(original, 'package.json'), join(copy, 'package.json'));
  cpSync(join(original, 'lib'), join(copy, 'lib'), { recursive: true, filter: (path) => !path.endsWith('build') });
  symlinkSync(dirname(original), join(copy, 'node_modules'));
  for (const name of readdirSync(join(copy, 'lib'), { recursive: true }).filter((each) => each.endsWith('.js'))) {
    const path = join(copy, 'lib', name);
    writeFileSync(path, readFileSync(path, 'utf8').replaceAll('kex-strict-', 'kex-unheard-of-'));
  }
  const { Client, Server } = require(copy);

  /** Lets anybody in, and answers each command with "ahoy". */
  function serve(socket, hostKey, cipher) {
    const server = new Server({ hostKeys: [hostKey.privateText], algorithms: { cipher: [cipher] } }, (client) => {
      client.on('error', () => undefined).on('authentication', (attempt) => attempt.accept());
      client.on('session', (acceptSession) =>
        acceptSession().on('exec', (accept) => {
          const channel = accept();
          channel.write('ahoy\n');
          channel.exit(0);
          channel.end();
        }),
      );
    });
    server.injectSocket(socket);
    socket.resume();
  }

  /** Logs in and leaves. Rejects if it is turned away. */
  async function visit(socket, userKey, cipher) {
    const client = new Client();
    const ready = once(client, 'ready');
    client.on('error', () => undefined);
    client.connect({
      sock: socket,
      username: 'admin',
      privateKey: userKey.privateText,
      algorithms: { cipher: [cipher] },
    });
    socket.resume();
    await ready;
    client.end();
  }

  return { serve, visit, listen: (hostKey, cipher) => listenOnLoopback((socket) => serve(socket, hostKey, cipher)) };
}
