import { once } from 'node:events';
import { Transform } from 'node:stream';
import { accept, connect, listen } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, LOOPBACK, onCleanup } from '@hawser/testkit';
import { Transport } from '@hawser/transport';
import { expect } from 'chai';
import { clientOptions, dial, echo, failure, latch, MiB, scriptedServer, serve, serverOptions } from './setup.ts';

/** It waits a turn first, by which time mocha has set its own. */
async function timers() {
  await new Promise(setImmediate);
  return process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
}

/** Two ends in memory. `onChunk` sees each write in either direction, and returns what is to arrive, if anything. */
function linkThrough(onChunk) {
  const wire = () => new Transform({ transform: (chunk, _, done) => done(null, onChunk(chunk)) });
  const [up, down] = [wire(), wire()];
  const cut = () => [up, down].forEach((stream) => stream.destroy());
  return { ours: { readable: down, writable: up }, theirs: { readable: up, writable: down }, cut };
}

async function talk(link, options = {}) {
  const server = await accept(link.theirs, { ...serverOptions, ...options, exec: echo });
  let client;
  try {
    client = await connect({ ...clientOptions, ...options, stream: link.ours, rekey: { bytes: 40_000 } });
    return (await client.run('cat', { stdin: Buffer.alloc(70_000) })).stdout.length;
  } catch (error) {
    return error.code;
  } finally {
    await Promise.all([client?.close(), client?.close(), server.closed]);
  }
}

describe('when things go wrong', () => {
  it('settles every call and leaves no timer, wherever the link is cut', async () => {
    const before = await timers();
    const outcomes = [];
    for (let step = 0; outcomes.at(-1) !== 70_000; step++) {
      let left = step;
      const link = linkThrough((chunk) => (left-- > 0 ? chunk : link.cut()));
      outcomes.push(await talk(link));
    }
    expect(outcomes.length).to.be.above(15);
    expect(new Set(outcomes.slice(0, -1))).to.eql(new Set(['CONNECTION_LOST']));
    expect(await timers()).to.be.at.most(before);
  });

  it('settles every call, wherever the link goes silent', async () => {
    const before = await timers();
    const options = { timeout: 1500, keepalive: { interval: 500, count: 1 } };
    const silentAfter = (left) => linkThrough((chunk) => (left-- > 0 ? chunk : undefined));
    const outcomes = await Promise.all(Array.from({ length: 16 }, (_, step) => talk(silentAfter(step), options)));
    // Whichever end gives up first closes the link for the other.
    expect(outcomes.filter((code) => code !== 'TIMEOUT' && code !== 'CONNECTION_LOST')).to.eql([]);
    expect(await timers()).to.be.at.most(before);
  });

  it('gives what did arrive, then rejects, and an exit that nobody awaits is no unhandled rejection', async () => {
    const link = linkThrough((chunk) => chunk);
    await accept(link.theirs, { ...serverOptions, exec: echo });
    const client = await connect({ ...clientOptions, stream: link.ours });
    const [watched, forgotten] = [await client.exec('cat'), await client.exec('cat')];
    await watched.stdin.write('early');
    await client.run('cat');
    void forgotten.stdin.write(Buffer.alloc(10 * MiB));
    link.cut();
    await failure(watched.exit, 'CONNECTION_LOST');
    expect(Buffer.from(await watched.stdout.read()).toString()).to.equal('early');
    await failure(watched.stdout.read(), 'CONNECTION_LOST');
    await failure(client.run('cat'), 'CONNECTION_LOST');
    // Mocha fails the test if a rejection is still unhandled at the end of this turn.
    await new Promise(setImmediate);
  });

  it('closes although the peer has stopped reading', async () => {
    const server = await serve({ exec: echo, window: 2 ** 30 });
    let upstream;
    const port = await listenOnLoopback(async (socket) => {
      upstream = socket.on('error', () => undefined);
      socket.pipe(await dialLoopback(server.port)).pipe(socket);
    });
    const client = await dial({ port });
    const command = await client.exec('cat');
    upstream.unpipe().pause();
    const writing = command.stdin.write(Buffer.alloc(64 * MiB));
    await client.close();
    await failure(writing, 'CLOSED', /before the peer had taken/);
    upstream.destroy();
  });

  it('says when nothing listens, when it is not SSH, and when it says nothing', async () => {
    const gone = await serve();
    const taken = await serve();
    await gone.close();
    await failure(dial(gone), 'CONNECT_FAILED', new RegExp(`127.0.0.1 port ${gone.port}: nothing is listening`));
    await failure(listen({ ...serverOptions, port: taken.port }), 'LISTEN_FAILED', /in use/);
    const http = await listenOnLoopback((socket) => socket.resume().end('HTTP/1.1 400 Bad\x1b Request\r\n\r\n'));
    await failure(dial({ port: http }), 'NOT_SSH', /HTTP\/1.1 400 Bad\\x1b Request/);
    const mute = await listenOnLoopback(() => undefined);
    await failure(dial({ port: mute }, { timeout: 50 }), 'TIMEOUT', /identification/);
  });

  it('gives up connecting by a signal, which has no hold on the client afterwards', async () => {
    const [first, second] = [new AbortController(), new AbortController()];
    const port = await listenOnLoopback(() => first.abort());
    await failure(dial({ port }, { signal: first.signal }), 'ABORTED');
    const client = await dial(await serve({ exec: echo }), { signal: second.signal });
    second.abort();
    expect(await client.run('cat')).to.include({ exitCode: 0 });
  });

  it('ends one connection for each kind of fault, each with its own code, and harms no other', async () => {
    const server = await serve({ exec: echo, auth: { ...serverOptions.auth, password: () => false } });
    const bystander = await (await dial(server)).exec('cat');
    const serverSaw = async () => (await server.connections.at(-1).closed).code;

    await failure(dial(server, { trustHost: clientOptions.privateKey.publicKey }), 'HOST_KEY_REJECTED');
    await failure(dial(server, { privateKey: [], password: 'wrong' }), 'AUTH_FAILED');

    let flip = false;
    const socket = await dialLoopback(server.port);
    const writable = new Transform({
      transform: (chunk, _, done) => done(null, flip ? chunk.with(9, chunk[9] ^ 4) : chunk),
    });
    writable.pipe(socket);
    const tampered = await dial(server, { stream: { readable: socket, writable } });
    flip = true;
    await failure(tampered.run('cat'), 'DISCONNECTED', /MAC_ERROR/);
    expect(await serverSaw()).to.equal('CORRUPT_PACKET');

    // CHANNEL_OPEN, with no login.
    await sendBeforeLogin(server.port, Uint8Array.of(90));
    expect(await serverSaw()).to.equal('UNEXPECTED_MESSAGE');

    await bystander.stdin.end('still here');
    expect(await bystander.stdout.text()).to.equal('still here');
  });

  it('answers an unknown message with UNIMPLEMENTED, and goes on', async () => {
    const answered = latch();
    const server = await scriptedServer((event, machine) => {
      if (event.type === 'logged-in') machine.transport.send(Uint8Array.of(200, 1, 2, 3));
      if (event.type === 'unimplemented') answered.open(event.sequence);
    });
    let sequence;
    const client = await dial(server, { trace: (message) => message.number === 200 && ({ sequence } = message) });
    expect(await answered).to.equal(sequence);
    expect(await client.exec('ls')).to.have.property('exit');
  });

  it('ends the connection, and not the process, when a callback or a plugged-in primitive throws', async () => {
    const server = await serve({ auth: { password: () => true, banner: 'hello' } });
    const throws = () => JSON.parse('');
    for (const name of ['trace', 'onBanner', 'password', 'credentials']) {
      expect((await failure(dial(server, { [name]: throws }), 'HANDLER_FAILED')).cause.name).to.equal('SyntaxError');
    }
    const { defaultProvider } = await import('@hawser/crypto');
    await failure(dial(server, { crypto: { ...defaultProvider, hash: throws } }), 'INTERNAL');
  });

  it('says so when the credentials function returns none', async () => {
    const server = await serve();
    for (const nothing of [undefined, null, 'alice']) {
      const error = await failure(dial(server, { credentials: () => nothing }), 'INVALID_ARGUMENT');
      expect(error.message).to.include('must return an object');
    }
  });
});

describe('a listening server', () => {
  it('binds to loopback unless told otherwise', async () => {
    expect((await serve()).host).to.equal(LOOPBACK);
  });

  it('pushes out the oldest silent caller, and never a client that has logged in', async () => {
    const server = await serve({ exec: echo, maxPending: 2 });
    const early = await dial(server);
    for (let i = 0; i < 2; i++) await once((await dialLoopback(server.port)).resume(), 'data');
    await dial(server);
    expect((await server.connections[1].closed).code).to.equal('LIMIT_EXCEEDED');
    expect(await early.run('cat')).to.include({ exitCode: 0 });
  });

  it('closes its connections and tells their handlers', async () => {
    const told = latch();
    const server = await serve({ exec: ({ signal }) => once(signal, 'abort').then(told.open) });
    const command = await (await dial(server)).exec('');
    await Promise.all([server.close(), server.close()]);
    await failure(command.exit, 'DISCONNECTED');
    await told;
  });

  it('survives an onError that rejects', async () => {
    const { error } = console;
    const logged = latch();
    console.error = logged.open;
    onCleanup(() => (console.error = error));
    const server = await serve({ exec: () => JSON.parse(''), onError: () => Promise.reject(Error('no disk')) });
    expect(await (await dial(server)).run('')).to.include({ exitCode: 1 });
    expect((await logged).message).to.equal('no disk');
  });

  it('does not blame onConnection for awaiting a login that fails', async () => {
    const ended = latch();
    const server = await serve({
      async onConnection({ loggedIn, closed }) {
        void closed.then(ended.open);
        await loggedIn;
      },
    });
    await failure(dial(server, { privateKey: [] }), 'AUTH_FAILED');
    await ended;
    expect(server.errors).to.eql([]);
  });
});

async function sendBeforeLogin(port, payload) {
  const socket = await dialLoopback(port);
  const transport = new Transport({ role: 'client' }, 0);
  for await (const bytes of socket) {
    transport.receive(bytes, 0);
    for (let event; (event = transport.nextEvent());) {
      if (event.type === 'host-key') event.accept();
      if (event.type === 'service-started') transport.send(payload);
    }
    for (const chunk of transport.takeOutput()) socket.write(chunk);
  }
}
