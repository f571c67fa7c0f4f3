import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { toDuplex } from '@hawser/ssh';
import { needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, latch, MiB } from '../setup.ts';
import { clientOfSshd, openServer, spec, sshdFor, sshMaster } from './routes.ts';
import { anyPort, echoTarget, freePort, onLoopback, open, readAll, roundTrip, tunnelTrip } from './sockets.ts';

const echo = ({ reader, writer }) => writer.pipeFrom(reader);
const nowhere = { host: 'service.invalid', port: 80 };
const web = createServer((incoming, response) => incoming.pipe(response));
const serveHttp = (tunnel) => web.emit('connection', toDuplex(tunnel));

async function post(tunnel, body) {
  const outgoing = request({ method: 'POST', createConnection: () => toDuplex(tunnel) }).end(body);
  return text((await once(outgoing, 'response'))[0]);
}

describe("functions in place of our client's sockets, with sshd", () => {
  needsPeers('sshd');
  let client;
  before(async () => (client = await clientOfSshd(await sshdFor())));

  it('get each connection, and where it came from', async () => {
    const forward = await client.forwardRemote(anyPort, ({ origin, writer }) => writer.end(JSON.stringify(origin)));
    const socket = await open(onLoopback(forward));
    expect(JSON.parse(await readAll(socket))).to.eql({ address: '127.0.0.1', port: socket.localPort });
  });

  it('close the tunnel and tell onError when they throw', async () => {
    const [cause, reported] = [new Error('broken'), latch()];
    const forward = await client.forwardRemote(anyPort, () => Promise.reject(cause), { onError: reported.open });
    expect(await readAll(await open(onLoopback(forward)))).to.have.length(0);
    expect(await reported).to.include({ code: 'HANDLER_FAILED', cause });
  });

  it("carry Node's HTTP client and server through toDuplex", async () => {
    const forward = await client.forwardRemote(anyPort, serveHttp);
    const body = 'x'.repeat(3 * MiB);
    expect((await post(await client.openTunnel(onLoopback(forward)), body)) === body).to.equal(true);
    await client.idle();
  });
});

describe("functions in place of our server's sockets, with ssh", () => {
  needsPeers('ssh');

  it('serve a local forward', async () => {
    const { control } = await sshMaster(await openServer({ forwarding: { connect: () => echo } }));
    const at = await freePort();
    await control('forward', '-L', `${spec(at)}:${spec(nowhere)}`);
    expect(await roundTrip(at)).to.equal('ahoy');
  });

  it('stand in for a listener until it is cancelled', async () => {
    let listener;
    const listen = () => (given) => ((listener = given), 4242);
    const { control } = await sshMaster(await openServer({ forwarding: { listen } }));
    const words = ['-R', `0:${spec((await echoTarget()).at)}`];
    expect((await control('forward', ...words)).stdout).to.equal('4242\n');
    expect(await tunnelTrip(await listener.open())).to.equal('ahoy');
    await Promise.all([once(listener.signal, 'abort'), control('cancel', ...words)]);
    await failure(listener.open(), 'CHANNEL_CLOSED');
  });
});

describe("functions in place of our server's sockets", () => {
  it('are reported when they throw, or name no port for port 0', async () => {
    const forwarding = { connect: () => () => expect.fail('broken'), listen: () => () => undefined };
    const server = await openServer({ forwarding });
    const client = await dial(server);
    expect(await (await client.openTunnel(nowhere)).closed).to.equal(undefined);
    await failure(client.forwardRemote(anyPort, echo), 'REQUEST_REFUSED');
    expect(server.errors.map(({ cause }) => cause.message)).to.eql([
      'broken',
      'For port 0, the handler must return the port to report.',
    ]);
  });

  it('can open a connection as soon as they are called', async () => {
    const answer = latch();
    const listenUnix = () => (listener) => answer.open(listener.open().then(tunnelTrip));
    const client = await dial(await openServer({ forwarding: { listenUnix } }));
    await client.forwardRemote({ path: 'virtual' }, echo);
    expect(await answer).to.equal('ahoy');
  });
});

describe('toDuplex on a tunnel', () => {
  async function pair() {
    const far = latch();
    const server = await openServer({ forwarding: { connect: () => far.open } });
    const duplex = toDuplex(await (await dial(server)).openTunnel(nowhere));
    return { server, duplex, far: await far };
  }

  it('ends each direction by itself', async () => {
    const { duplex, far } = await pair();
    await far.writer.end('question');
    expect(String(await readAll(duplex))).to.equal('question');
    await once(duplex.end('answer'), 'close');
    expect(await far.reader.text()).to.equal('answer');
  });

  it('closes the tunnel when it is destroyed', async () => {
    const { duplex, far } = await pair();
    duplex.destroy();
    expect(await far.closed).to.equal(undefined);
  });

  it('fails when the connection ends', async () => {
    const { server, duplex } = await pair();
    await Promise.all([failure(readAll(duplex), 'DISCONNECTED'), server.close()]);
  });
});
