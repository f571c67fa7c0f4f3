// Only type-checked, by types.test.ts.
import { createWriteStream } from 'node:fs';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { accept, connect, listen, parseAuthorizedKeys, type PrivateKey } from '@hawser/ssh';

declare const key: PrivateKey;
declare const socket: Socket;
declare const webSocket: WebSocket;
declare const findAccount: (password: string) => Promise<{ id: number } | undefined>;
const base = { port: 0, hostKeys: [key] };

await listen({
  ...base,
  auth: {
    publicKey: ({ username, key: offered }) => username === 'deploy' && offered.equals(key.publicKey),
    password: ({ password }) => Promise.resolve(password === 'x'),
  },
  exec: ({ user, stdout }) => stdout.write(user.toUpperCase()),
});

await listen({
  ...base,
  auth: { publicKey: (attempt) => parseAuthorizedKeys('').find(attempt.key) },
  exec: ({ user }) => user.length,
});

await listen({
  ...base,
  auth: {
    publicKey: () => ({ next: ['password'] }),
    async password({ password }) {
      const user = await findAccount(password);
      return user && { user };
    },
  },
  exec: ({ user }) => user.id,
  // @ts-expect-error -- the user is an account, and not a name
  shell: ({ user }) => user.length,
});

// @ts-expect-error -- `true` would give sessions a name where they expect an account
await listen<{ id: number }>({ ...base, auth: { password: () => true } });

await accept(socket, { ...base, auth: { none: () => true } });
await accept({ readable: process.stdin, writable: process.stdout }, { ...base, auth: { none: () => true } });
await connect({ stream: new TransformStream<Uint8Array, Uint8Array>(), username: 'a' });

await using client = await connect({ stream: webSocket, username: 'a', trustHost: ({ host }) => host === 'a' });
await pipeline((await client.exec('tar c .')).stdout, createWriteStream('backup.tar'));
await client.run('cat', { stdin: process.stdin });
