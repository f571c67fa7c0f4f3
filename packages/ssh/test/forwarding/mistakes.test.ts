import { getEventListeners, once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { MemoryAgent } from '@hawser/agent';
import { LOOPBACK } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, latch, scriptedServer, serve } from '../setup.ts';

const everything = { connect: () => true, listen: () => true };

async function refusesConnections(port) {
  const [{ code }] = await once(connectTcp(port, LOOPBACK), 'error');
  expect(code).to.equal('ECONNREFUSED');
}

describe('a mistake that would widen a forward', () => {
  let server, client;
  before(async () => {
    server = await serve({ forwarding: everything });
    client = await dial(server);
  });

  it('is refused in the options', async () => {
    const permit = () => false;
    await failure(client.forwardRemote({ port: 0 }, 'socks'), 'INVALID_ARGUMENT', /Say what it may reach with permit/);
    await failure(client.forwardLocal({ port: 0 }, 'socks', { allow: permit }), 'INVALID_ARGUMENT', /onError, permit/);
    await failure(client.forwardRemote({ port: 0 }, { port: 1 }, { permit }), 'INVALID_ARGUMENT', /only for 'socks'/);
  });

  it('is refused in an endpoint, where it would mean localhost', async () => {
    for (const name of ['address', 'hostname']) {
      await failure(client.openTunnel({ [name]: 'db', port: server.port }), 'INVALID_ARGUMENT', /with host, not/);
    }
  });

  it('is refused where a configuration names a proxy that connect would go round', async () => {
    await failure(dial(server, { proxy: { command: 'false' } }), 'INVALID_ARGUMENT', /via.*stream/);
  });
});

describe('the signal of a forward', () => {
  it('closes the listener on either side', async () => {
    const client = await dial(await serve({ forwarding: everything }));
    for (const start of [client.forwardLocal, client.forwardRemote]) {
      const controller = new AbortController();
      const forward = await start({ port: 0 }, { port: 1 }, { signal: controller.signal });
      controller.abort();
      // The server answers in order, so by then it has cancelled the first.
      await client.forwardRemote({ port: 0 }, { port: 1 });
      await refusesConnections(forward.port);
      await failure(start({ port: 0 }, { port: 1 }, { signal: controller.signal }), 'ABORTED');
    }
  });

  it('gives up on a server that does not answer, and cancels what it grants later', async () => {
    const [asked, cancelled] = [latch(), latch()];
    const server = await scriptedServer((event) => {
      if (event.type !== 'global-request') return false;
      if (event.name === 'tcpip-forward') asked.open(event);
      else if (event.name === 'cancel-tcpip-forward') cancelled.open(event.name);
      return true;
    });
    const client = await dial(server);
    const controller = new AbortController();
    const asking = client.forwardRemote({ port: 2000 }, { port: 1 }, { signal: controller.signal });
    const request = await asked;
    controller.abort();
    await failure(asking, 'ABORTED');
    request.accept();
    client.rekey();
    expect(await cancelled).to.equal('cancel-tcpip-forward');
  });

  it('is let go of when the connection ends', async () => {
    const client = await dial(await serve({ forwarding: everything }));
    const { signal } = new AbortController();
    await client.forwardRemote({ port: 0 }, { port: 1 }, { signal });
    expect(getEventListeners(signal, 'abort')).to.have.length(1);
    await client.close();
    expect(getEventListeners(signal, 'abort')).to.be.empty;
  });
});

describe('a forwarded agent', () => {
  it('is out of reach on a server once its session has ended', async () => {
    let kept;
    const exec = async ({ agent }) => (await (kept = agent).open()).close();
    const client = await dial(await serve({ exec, agentForwarding: true }), { forwardAgent: new MemoryAgent() });
    expect((await client.run('')).exitCode).to.equal(0);
    // A round trip, after which the server has seen the channel close.
    await failure(client.openTunnel({ port: 1 }), 'CHANNEL_REFUSED');
    await failure(kept.open(), 'CHANNEL_REFUSED', /has ended/);
  });

  it('is given by a client only while a command runs', async () => {
    let answer = latch();
    const server = await scriptedServer((event, machine) => {
      if (event.type === 'global-request') machine.openChannel('auth-agent@openssh.com');
      if (event.type === 'channel-opened' || event.type === 'channel-refused') answer.open(event.type);
    });
    const client = await dial(server, { forwardAgent: new MemoryAgent() });
    const probe = () => client.forwardRemote({ port: 2000 }, { port: 1 }).then(() => answer);
    const command = await client.exec('');
    expect(await probe()).to.equal('channel-opened');
    command.close();
    answer = latch();
    expect(await probe()).to.equal('channel-refused');
  });
});
