import { once } from 'node:events';
import { Duplex, PassThrough } from 'node:stream';
import { accept, connect, toDuplex } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, LOOPBACK, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import * as portable from '../src/index.ts';
import { clientOf, clientOptions, echo, failure, latch, MiB, noise, serverOptions, sha256 } from './setup.ts';

function crossed(Stream) {
  const [a, b] = [new Stream(), new Stream()];
  const side = (from, to) => (from instanceof PassThrough ? [from, to] : [from.readable, to.writable]);
  return [side(a, b), side(b, a)].map(([readable, writable]) => ({ readable, writable }));
}

async function webSocketServer() {
  const server = new WebSocketServer({ host: LOOPBACK, port: 0 });
  onCleanup(() => server.close());
  await once(server, 'listening');
  const url = `ws://${LOOPBACK}:${server.address().port}`;
  return { server, url, accepted: once(server, 'connection').then(([socket]) => socket) };
}

/** Each gives the client's end, and the server's or a promise of it. */
const KINDS = {
  'a Node Duplex': () => crossed(PassThrough).map((pair) => Duplex.from(pair)),
  'a pair of Node streams': () => crossed(PassThrough),
  'Web Streams': () => crossed(TransformStream),
  'a socket': async () => {
    const accepted = latch();
    return [await dialLoopback(await listenOnLoopback(accepted.open)), accepted];
  },
  'a WebSocket that is still opening': async () => {
    const { url, accepted } = await webSocketServer();
    return [new WebSocket(url), accepted];
  },
  'a channel of another connection': async () => {
    const accepted = latch();
    const outer = await clientOf((session) => {
      const duplex = toDuplex(session);
      accepted.open(duplex);
      return new Promise((resolve) => duplex.on('close', () => resolve(0)));
    });
    return [toDuplex(await outer.exec('')), accepted];
  },
};

async function joined(ends, api = { connect, accept }) {
  const [stream, theirs] = await ends;
  const serving = Promise.resolve(theirs).then((end) => api.accept(end, { ...serverOptions, exec: echo }));
  return { client: await api.connect({ ...clientOptions, stream }), server: await serving };
}

describe('any byte stream', () => {
  for (const [kind, makeEnds] of Object.entries(KINDS)) {
    it(`carries 8 MiB both ways over ${kind}, and closes in order`, async () => {
      const { client, server } = await joined(makeEnds());
      const command = await client.exec('cat');
      const [hash] = await Promise.all([sha256(command.stdout), command.stdin.pipeFrom(noise(8 * MiB))]);
      expect(hash).to.equal(await sha256(noise(8 * MiB)));
      await client.close();
      expect([(await client.closed).code, (await server.closed).code]).to.eql(['CLOSED', 'DISCONNECTED']);
    });
  }

  it('works from the portable entry point, which cannot dial', async () => {
    const { client } = await joined(crossed(TransformStream), portable);
    expect((await client.run('cat', { stdin: 'ahoy' })).stdout).to.equal('ahoy');
    await client.close();
    await failure(portable.connect({ ...clientOptions, host: LOOPBACK }), 'INVALID_ARGUMENT', /WebSocket/);
  });

  it('lets timers run during an endless transfer over Web Streams in memory', async () => {
    const { client } = await joined(crossed(TransformStream));
    const command = await client.exec('cat', { signal: AbortSignal.timeout(100) });
    command.stdout.discard();
    await failure(command.stdin.pipeFrom(noise(2 ** 33)), 'ABORTED');
    await client.close();
  });

  it('misses nothing that a WebSocket delivers while the key is still being decrypted', async () => {
    const { url, accepted } = await webSocketServer();
    void accepted.then((socket) => accept(socket, serverOptions));
    const privateKey = await clientOptions.privateKey.export({ passphrase: 'slow' });
    const client = await connect({ ...clientOptions, stream: new WebSocket(url), privateKey, passphrase: 'slow' });
    expect(client.identification).to.equal('SSH-2.0-Hawser');
    await client.close();
  });

  it('says so when a WebSocket does not open, or sends text', async () => {
    const port = await listenOnLoopback((socket) => socket.resume().end('HTTP/1.1 403 Forbidden\r\n\r\n'));
    await failure(connect({ ...clientOptions, stream: new WebSocket(`ws://${LOOPBACK}:${port}`) }), 'CONNECT_FAILED');
    const { url, accepted } = await webSocketServer();
    void accepted.then((socket) => socket.send('hello'));
    await failure(connect({ ...clientOptions, stream: new WebSocket(url) }), 'NOT_SSH', /binary/);
  });

  it('says so when the stream is none, has ended, is locked or carries text', async () => {
    const attempt = (stream, code, pattern) => failure(connect({ ...clientOptions, stream }), code, pattern);
    await attempt({}, 'INVALID_ARGUMENT', /Duplex/);
    await attempt(new PassThrough().destroy(), 'CONNECTION_LOST');
    await attempt(new PassThrough().setEncoding('utf8'), 'INVALID_ARGUMENT', /encoding/);
    const locked = new TransformStream();
    locked.readable.getReader();
    await attempt(locked, 'INVALID_ARGUMENT', /locked/);
  });

  it('closes a stream that it cannot use because of a mistake in the options', async () => {
    const [first, second] = [new PassThrough(), new PassThrough()];
    await failure(connect({ stream: first }), 'INVALID_ARGUMENT');
    await failure(accept(second, { hostKeys: [] }), 'INVALID_ARGUMENT');
    expect([first.destroyed, second.destroyed]).to.eql([true, true]);
  });
});
