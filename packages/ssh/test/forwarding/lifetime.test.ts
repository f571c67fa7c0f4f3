import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { checkout, listenOnLoopback, needsPeers, run } from '@hawser/testkit';
import { expect } from 'chai';
import { nodeSockets } from '../../src/node/sockets.ts';
import { dial, failure, latch, MiB } from '../setup.ts';
import { clientOfSshd, everything, openServer, spec, sshdFor, sshMaster } from './routes.ts';
import { anyPort, bindable, deadEnd, echoTarget, ending, freePort, onLoopback, open } from './sockets.ts';
import { readAll, roundTrip, socketPath, target, tunnelTrip } from './sockets.ts';

async function established(at) {
  const socket = await open(at);
  socket.write('.');
  await once(socket, 'data');
  return socket;
}

for (const [name, peers, start] of [
  ['our server', [], async () => dial(await openServer())],
  ['sshd', ['sshd'], async () => clientOfSshd(await sshdFor())],
]) {
  describe(`our client's forwards through ${name}`, () => {
    needsPeers(...peers);
    let client, echo;
    before(async () => ([client, echo] = await Promise.all([start(), echoTarget()])));

    for (const method of ['forwardLocal', 'forwardRemote']) {
      it(`frees the port of ${method} on close, and keeps its connections`, async () => {
        for (const at of [{ port: 0 }, await freePort()]) {
          const forward = await client[method](at, echo.at);
          const socket = await established(onLoopback(forward));
          await Promise.all([forward.close(), forward.close()]);
          expect(await bindable(onLoopback(forward))).to.equal(forward.port);
          expect(String(await readAll(socket.end('still here')))).to.equal('still here');
        }
      });
    }

    it('says so when a port is taken', async () => {
      await failure(client.forwardLocal(echo.at, echo.at), 'LISTEN_FAILED', /the port is in use/);
      const { port } = await client.forwardLocal({ port: 0 }, echo.at);
      await failure(client.forwardRemote({ port }, echo.at), 'REQUEST_REFUSED', /refused to listen on localhost port/);
    });

    it('opens tunnels to a port and to a Unix socket, and names a target that is down', async () => {
      for (const { at } of [echo, await echoTarget(socketPath())]) {
        const tunnel = await client.openTunnel(at);
        expect(await tunnelTrip(tunnel)).to.equal('ahoy');
        expect(await tunnel.closed).to.equal(undefined);
      }
      await failure(client.openTunnel(await deadEnd()), 'CHANNEL_REFUSED', /tunnel to 127.0.0.1 port.*CONNECT_FAILED/);
    });

    it('delivers what was written just before a tunnel was closed', async () => {
      const far = await target();
      const tunnel = await client.openTunnel(far.at);
      void tunnel.writer.write(new Uint8Array(3 * MiB));
      tunnel.close();
      expect(await readAll(await far.next())).to.have.length(3 * MiB);
    });

    it('closes a tunnel when its signal aborts, open or not', async () => {
      const controller = new AbortController();
      const tunnel = await client.openTunnel(echo.at, controller);
      const opening = client.openTunnel(echo.at, controller);
      controller.abort();
      await failure(opening, 'ABORTED');
      await failure(tunnel.reader.read(), 'ABORTED');
      await client.idle();
    });

    it('is idle once the last connection has gone, whatever listens', async () => {
      const socket = await established(onLoopback(await client.forwardLocal(anyPort, echo.at)));
      let isIdle = false;
      const idle = client.idle().then(() => (isIdle = true));
      await tunnelTrip(await client.openTunnel(echo.at));
      expect(isIdle).to.equal(false);
      socket.end();
      await idle;
    });
  });
}

describe('the listeners that ssh asks our server for', () => {
  needsPeers('ssh');

  it('end on cancel, and their socket files go', async () => {
    const { control } = await sshMaster(await openServer());
    const echo = await echoTarget();
    for (const asked of [anyPort, await freePort(), socketPath()]) {
      const words = ['-R', `${spec(asked)}:${spec(echo.at)}`];
      const { stdout } = await control('forward', ...words);
      const at = asked === anyPort ? onLoopback({ port: Number(stdout) }) : asked;
      const socket = await established(at);
      await control('cancel', ...words);
      // ssh does not wait for the cancel, but this data travels behind it.
      expect(String(await readAll(socket.end('still here')))).to.equal('still here');
      expect(at.path ? !existsSync(at.path) : (await bindable(at)) === at.port, spec(asked)).to.equal(true);
    }
  });

  it('end when ssh is killed, and their connections are reset', async () => {
    const server = await openServer();
    const ssh = await sshMaster(server);
    const at = await freePort();
    await ssh.control('forward', '-R', `${spec(at)}:${spec((await echoTarget()).at)}`);
    const ended = ending(await established(at));
    await ssh.stop();
    expect(await ended).to.equal('ECONNRESET');
    expect(await bindable(at)).to.equal(at.port);
  });
});

describe('the end of forwarding', () => {
  /** A client whose link the test can cut. */
  async function fragileClient(options) {
    const server = await openServer(options);
    const sockets = [];
    const port = await listenOnLoopback(async (near) => {
      const far = await open(onLoopback(server));
      sockets.push(near, far);
      near.pipe(far).pipe(near);
    });
    const client = await dial({ port });
    async function cut() {
      for (const socket of sockets) socket.destroy();
      await Promise.all([client.closed, server.connections[0].closed]);
    }
    return { client, cut };
  }

  it('resets the sockets and closes the listeners of both sides when the link is lost', async () => {
    const { client, cut } = await fragileClient();
    const echo = await echoTarget();
    const paths = [socketPath(), socketPath()];
    await Promise.all([client.forwardLocal(paths[0], echo.at), client.forwardRemote(paths[1], echo.at)]);
    const forwards = [await client.forwardLocal(anyPort, echo.at), await client.forwardRemote(anyPort, echo.at)];
    const callers = await Promise.all(forwards.map((forward) => established(onLoopback(forward))));
    const tunnel = await client.openTunnel(echo.at);
    const endings = Promise.all([...callers, ...echo.sockets.slice(0, 2)].map(ending));
    await cut();

    expect(await endings).to.eql(Array(4).fill('ECONNRESET'));
    await failure(tunnel.reader.read(), 'CONNECTION_LOST');
    expect(paths.filter(({ path }) => existsSync(path))).to.eql([]);
    for (const forward of forwards) expect(await bindable(onLoopback(forward))).to.equal(forward.port);
    await Promise.all([client.idle(), ...forwards.map((forward) => forward.close())]);
    for (const method of ['forwardLocal', 'forwardRemote'])
      await failure(client[method](anyPort, echo.at), 'CONNECTION_LOST');
  });

  it('resets a socket whose channel was still unconfirmed when the link was lost', async () => {
    const asked = latch();
    const { client, cut } = await fragileClient({ forwarding: { connect: () => (asked.open(), latch()) } });
    const ended = ending(await open(onLoopback(await client.forwardLocal(anyPort, await deadEnd()))));
    await asked;
    await cut();
    expect(await ended).to.equal('ECONNRESET');
  });

  it('gives up on a socket that does not take its last data', async () => {
    const server = await openServer();
    const client = await dial(server);
    const { at } = await target(undefined, socketPath());
    const arrived = latch();
    const forward = await client.forwardRemote(anyPort, at);
    const caller = await open(onLoopback(forward));
    caller.end(new Uint8Array(1.5 * MiB), arrived.open);
    await arrived;
    const echo = await echoTarget();
    await tunnelTrip(await client.openTunnel(echo.at), new Uint8Array(2 * MiB));
    await server.close();
    // The target never reads, so only our giving up ends this wait.
    await client.idle();
    expect((await client.closed).code).to.equal('DISCONNECTED');
  });

  it('fails only that channel when a socket resets before it is confirmed', async () => {
    const [asked, allow, served] = [latch(), latch(), latch()];
    const connect = ({ host }) => host !== 'slow.invalid' || (asked.open(), allow);
    const client = await dial(await openServer({ forwarding: { connect } }));
    const forward = await client.forwardLocal(anyPort, { host: 'slow.invalid', port: 1 });
    const socket = await open(onLoopback(forward));
    await asked;
    await once(socket.resetAndDestroy(), 'close');
    const { at } = await echoTarget();
    expect(await tunnelTrip(await client.openTunnel(at))).to.equal('ahoy');
    allow.open((tunnel) => served.open(tunnel.closed));
    expect(await served).to.equal(undefined);
    await client.idle();
    expect(await tunnelTrip(await client.openTunnel(at))).to.equal('ahoy');
  });

  it('reads the answer of a program that closed while it was still being written to', async () => {
    const far = await target(undefined, socketPath());
    const duct = nodeSockets.connect(far.at);
    const [program] = await Promise.all([far.next(), duct.ready]);
    // All in one turn, so that the write fails before the answer has been read from the system.
    program.write('too large');
    program.destroy();
    expect(await duct.write(Buffer.from('upload')).catch(({ code }) => code)).to.equal('EPIPE');
    expect(String(await duct.read())).to.equal('too large');
    expect(await duct.read()).to.equal(undefined);
    await duct.gone;
  });

  it('removes a socket file that it made, and never one that was there', async () => {
    const client = await dial(await openServer());
    const echo = await echoTarget();
    for (const [method, code] of Object.entries({ forwardLocal: 'LISTEN_FAILED', forwardRemote: 'REQUEST_REFUSED' })) {
      const at = socketPath();
      await (await client[method](at, echo.at)).close();
      expect(existsSync(at.path)).to.equal(false);
      writeFileSync(at.path, 'precious');
      await failure(client[method](at, echo.at), code);
      expect(readFileSync(at.path, 'utf8')).to.equal('precious');
    }
    const long = { path: socketPath().path.padEnd(200, 'x') };
    await failure(client.forwardLocal(long, echo.at), 'INVALID_ARGUMENT', /bytes long at most/);
  });

  it('closes a listener that was granted after the client had gone', async () => {
    const [asked, allow, aborted] = [latch(), latch(), latch()];
    const server = await openServer({ forwarding: { ...everything, listen: () => (asked.open(), allow) } });
    const client = await dial(server);
    const asking = failure(client.forwardRemote({ port: 2000 }, { port: 1 }), 'CLOSED');
    await asked;
    await Promise.all([client.close(), server.connections[0].closed, asking]);
    allow.open(({ signal }) => signal.addEventListener('abort', () => aborted.open(signal.reason.code)));
    expect(await aborted).to.equal('CHANNEL_CLOSED');
  });

  it('takes no more sockets than maxChannels from a listener', async () => {
    const client = await dial(await openServer({ maxChannels: 2 }));
    const at = onLoopback(await client.forwardRemote(anyPort, (tunnel) => tunnel.writer.pipeFrom(tunnel.reader)));
    const [first] = [await established(at), await established(at)];
    expect(await roundTrip(at).catch(() => '')).to.equal('');
    expect(String(await readAll(first.end('ahoy')))).to.equal('ahoy');
  });

  it('leaves no socket or timer behind', async () => {
    const program = new URL('leftovers.ts', import.meta.url).pathname;
    const { stdout, stderr } = await run(process.execPath, ['--import=tsx', program], { cwd: checkout });
    expect({ stdout, stderr }).to.eql({ stdout: '[]\n', stderr: '' });
  });
});
