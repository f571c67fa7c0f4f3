import { existsSync } from 'node:fs';
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import { needsPeers, runSsh } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, latch } from '../setup.ts';
import { openServer, scriptedClient, scriptedPair, spec, sshLogin } from './routes.ts';
import { anyPort, bindable, deadEnd, echoTarget, onLoopback, roundTrip, socketPath, tunnelTrip } from './sockets.ts';

const FORWARDED_UNIX = 'forwarded-streamlocal@openssh.com';
const DIRECT_UNIX = 'direct-streamlocal@openssh.com';
const filler = { originAddress: '127.0.0.1', originPort: 1, reserved: '', reservedNumber: 0 };
const channel = (peer, type, fields) => peer.open(type, forwardedChannels[type].encode({ ...filler, ...fields }));
const ask = (peer, name, fields) => peer.request(name, forwardingRequests[name].encode(fields));
const refused = (opening) => failure(opening, 'CHANNEL_REFUSED', /ADMINISTRATIVELY_PROHIBITED/);
const echo = ({ reader, writer }) => writer.pipeFrom(reader);

/** A policy that allows everything, and touches no socket. */
const virtual = { connect: () => echo, connectUnix: () => echo, listen: () => () => 4242, listenUnix: () => () => 0 };

describe('what a client refuses a server', () => {
  it('is every channel and listener that it did not ask for', async () => {
    const { client, server } = await scriptedPair();
    const [tcp, unix, unbound] = [await echoTarget(), await echoTarget(socketPath()), socketPath()];
    const dead = await deadEnd();
    for (const hasForwards of [false, true]) {
      if (hasForwards) await Promise.all([dead, { path: 'asked' }].map((at) => client.forwardRemote(at, echo)));
      for (const type of ['session', 'auth-agent@openssh.com', 'forwarded-tcpip', FORWARDED_UNIX])
        await refused(server.open(type));
      for (const type of ['direct-tcpip', 'forwarded-tcpip', 'x11']) await refused(channel(server, type, tcp.at));
      for (const type of [DIRECT_UNIX, FORWARDED_UNIX]) await refused(channel(server, type, unix.at));
      await refused(channel(server, 'direct-tcpip', dead));
      expect(await ask(server, 'tcpip-forward', anyPort)).to.equal(undefined);
      expect(await ask(server, 'streamlocal-forward@openssh.com', unbound)).to.equal(undefined);
    }
    expect([...tcp.sockets, ...unix.sockets]).to.eql([]);
  });

  it('is a channel of a listener that it has cancelled, even if the cancel is never answered', async () => {
    for (const [type, at] of [
      ['forwarded-tcpip', { host: 'localhost', port: 2000 }],
      [FORWARDED_UNIX, { path: 'asked' }],
    ]) {
      const { server, client } = await scriptedPair(({ name }) => name?.startsWith('cancel-'));
      const forward = await client.forwardRemote(at, echo);
      expect(await tunnelTrip(await channel(server, type, at))).to.equal('ahoy');
      void forward.close();
      await refused(channel(server, type, at));
    }
  });

  it('is a channel of a listener that the server refused, or gave no port', async () => {
    const at = { host: 'localhost', port: 2000 };
    const refusing = await scriptedPair((event) => event.type === 'global-request' && (event.refuse(), true));
    await failure(refusing.client.forwardRemote(at, echo), 'REQUEST_REFUSED');
    await refused(channel(refusing.server, 'forwarded-tcpip', at));
    const { client, server } = await scriptedPair();
    await failure(client.forwardRemote(anyPort, echo), 'REQUEST_REFUSED', /did not say which port/);
    await refused(channel(server, 'forwarded-tcpip', anyPort));
  });

  it('is not a channel that spells the address differently, unless that leaves a doubt', async () => {
    const { client, server } = await scriptedPair();
    const answer = async (host) => (await channel(server, 'forwarded-tcpip', { host, port: 2000 })).reader.text();
    await client.forwardRemote({ host: 'one', port: 2000 }, ({ writer }) => writer.end('one'));
    expect(await answer('other')).to.equal('one');
    await client.forwardRemote({ host: 'two', port: 2000 }, ({ writer }) => writer.end('two'));
    expect([await answer('two'), await answer('one')]).to.eql(['two', 'one']);
    await refused(answer('other'));
  });
});

describe("a server's policy", () => {
  /** Which of the four kinds of forwarding a client gets. */
  async function granted(options, { to = { host: 'db.invalid', port: 5432 }, at = anyPort } = {}) {
    const server = await openServer(options);
    const client = await dial(server);
    const attempts = Object.entries({
      connect: client.openTunnel(to),
      listen: client.forwardRemote(at, echo),
      connectUnix: client.openTunnel(socketPath()),
      listenUnix: client.forwardRemote(socketPath(), echo),
    });
    const results = await Promise.allSettled(attempts.map(([, attempt]) => attempt));
    const kinds = attempts.filter((_, index) => results[index].status === 'fulfilled').map(([kind]) => kind);
    return { kinds, errors: server.errors };
  }
  const restrictedTo = (restrictions) => ({
    auth: { none: () => ({ user: 'ada', restrictions }) },
    forwarding: virtual,
  });

  it('allows only the kinds that it has a function for', async () => {
    expect((await granted({ forwarding: undefined }, { to: (await echoTarget()).at })).kinds).to.eql([]);
    for (const [kind, policy] of Object.entries(virtual))
      expect((await granted({ forwarding: { [kind]: policy } }, { to: await deadEnd() })).kinds).to.eql([kind]);
  });

  it('refuses on any answer but a yes, and reports a throw or nonsense', async () => {
    const to = (await echoTarget()).at;
    const quiet = [() => false, () => undefined, async () => null];
    const loud = [() => expect.fail('broken'), () => Promise.reject(new Error('broken'))];
    loud.push(
      ...['yes', 1, {}, [], { port: String(to.port) }, { ...to, ...socketPath() }].map((answer) => () => answer),
    );
    for (const policy of [...quiet, ...loud]) {
      const forwarding = { connect: policy, listen: policy, connectUnix: policy, listenUnix: policy };
      const { kinds, errors } = await granted({ forwarding }, { to });
      expect(kinds).to.eql([]);
      expect(errors).to.have.length(loud.includes(policy) ? 4 : 0);
    }
  });

  it('is told who asks for what, and can send it elsewhere without the client learning where', async () => {
    const asked = [];
    const places = [(await echoTarget(socketPath())).at, socketPath()];
    const connect = (request) => places[asked.push(request) - 1];
    const client = await dial(await openServer({ forwarding: { connect } }));
    const [to, origin] = [
      { host: 'db.invalid', port: 5432 },
      { address: '192.0.2.7', port: 7 },
    ];
    expect(await tunnelTrip(await client.openTunnel(to, { origin }))).to.equal('ahoy');
    expect(asked[0]).to.deep.include({ ...to, origin, username: 'ada' });
    expect(asked[0].remote.address).to.equal('127.0.0.1');
    await failure(client.openTunnel(to), 'CHANNEL_REFUSED', /\(CONNECT_FAILED\): ENOENT$/);
  });

  it('listens on loopback alone for true, and on no privileged port', async () => {
    const client = await dial(await openServer());
    for (const host of ['', '*', '0.0.0.0', '::', '127.0.0.2', 'LOCALHOST']) {
      const forward = await client.forwardRemote({ host, port: 0 }, echo);
      expect(await roundTrip(onLoopback(forward))).to.equal('ahoy');
      // On Linux this is loopback too, and a listener on every address would hold it.
      if (process.platform === 'linux')
        expect(await bindable({ host: '127.0.0.2', port: forward.port }), host).to.equal(forward.port);
    }
    await failure(client.forwardRemote({ port: 1023 }, echo), 'REQUEST_REFUSED');
  });

  it('is not asked about what the restrictions forbid', async () => {
    const kinds = async (restrictions, places) => (await granted(restrictedTo(restrictions), places)).kinds;
    const at = { host: 'localhost', port: 2000 };
    expect(await kinds({})).to.have.members(Object.keys(virtual));
    expect(await kinds({ portForwarding: false })).to.eql([]);
    expect(await kinds({ permitOpen: [], permitListen: [] })).to.eql([]);
    expect(await kinds({ permitOpen: ['db.invalid:5432'] })).to.eql(['connect', 'listen', 'listenUnix']);
    expect(await kinds({ permitOpen: ['db.invalid:1'], permitListen: ['localhost:2000'] }, { at })).to.eql(['listen']);
    expect(await kinds({ permitOpen: ['*:*'], permitListen: ['*:2000'] })).to.eql(['connect']);
  });

  it('sees no other spelling of a permitted host, and no name or port that a resolver would bend', async () => {
    const permitted = ['127.0.0.1:2000', 'kelp.invalid:2000'];
    const strict = await scriptedClient(
      await openServer(restrictedTo({ permitOpen: permitted, permitListen: permitted })),
    );
    const lax = await scriptedClient(await openServer({ forwarding: virtual }));
    const spellings = ['localhost', '127.1', '2130706433', '::ffff:127.0.0.1', '[127.0.0.1]', 'kelp.invalid.', '*', ''];
    const bent = ['\u212aelp.invalid', 'kelp.invalid\0.x', 'kelp.invalid ', 'kelp.invalid\n', 'x'.repeat(256)];
    for (const [client, places] of [
      [strict, [...spellings, ...bent].map((host) => ({ host, port: 2000 }))],
      [lax, [...bent.map((host) => ({ host, port: 2000 })), { host: 'kelp.invalid', port: 65536 + 2000 }]],
    ]) {
      for (const place of places) {
        await refused(channel(client, 'direct-tcpip', place));
        expect(await ask(client, 'tcpip-forward', place), place.host).to.equal(undefined);
      }
    }
    for (const path of ['', '\0abstract', 'a\0b']) await refused(channel(lax, DIRECT_UNIX, { path }));
    await refused(lax.open('direct-tcpip', Uint8Array.of(0, 0, 0, 9)));
    expect(await lax.request('tcpip-forward', Uint8Array.of(1))).to.equal(undefined);
    expect(await tunnelTrip(await channel(strict, 'direct-tcpip', { host: 'KELP.invalid', port: 2000 }))).to.equal(
      'ahoy',
    );
  });

  it('gives a connection 256 listeners at a time, and each place once', async () => {
    const client = await scriptedClient(await openServer({ forwarding: virtual }));
    const succeeds = async (name, port) => (await ask(client, name, { host: '', port })) !== undefined;
    expect([await succeeds('tcpip-forward', 1), await succeeds('tcpip-forward', 1)]).to.eql([true, false]);
    const more = await Promise.all(Array.from({ length: 300 }, (_, index) => succeeds('tcpip-forward', index + 2)));
    expect(more.filter(Boolean)).to.have.length(255);
    const turns = ['cancel-tcpip-forward', 'cancel-tcpip-forward', 'tcpip-forward'].map((name) => succeeds(name, 1));
    expect(await Promise.all(turns)).to.eql([true, false, true]);
  });

  it("lets a cancel find the listener just before it, and never another connection's", async () => {
    const server = await openServer();
    const [owner, other, at] = [await scriptedClient(server), await scriptedClient(server), socketPath()];
    const [listen, cancel] = ['streamlocal-forward@openssh.com', 'cancel-streamlocal-forward@openssh.com'];
    await Promise.all([ask(owner, listen, at), ask(owner, cancel, at)]);
    expect(existsSync(at.path)).to.equal(false);
    await ask(owner, listen, at);
    expect(await ask(other, cancel, at)).to.equal(undefined);
    expect(existsSync(at.path)).to.equal(true);
  });

  it('holds up no other channel while it decides', async () => {
    const connect = ({ port }) => (port === 1 ? latch() : echo);
    const client = await dial(await openServer({ forwarding: { connect } }));
    const slow = failure(client.openTunnel({ host: 'slow.invalid', port: 1 }), 'CLOSED');
    expect(await tunnelTrip(await client.openTunnel({ host: 'fast.invalid', port: 2 }))).to.equal('ahoy');
    await Promise.all([client.close(), slow]);
  });

  describe('with ssh', () => {
    needsPeers('ssh');

    it('is shown as a refusal', async () => {
      const server = await openServer(restrictedTo({ permitOpen: ['db.invalid:1'], permitListen: ['*:2000'] }));
      const to = spec(await deadEnd());
      const stderrOf = async (...args) =>
        (await runSsh(sshLogin(server, { args, options: { ExitOnForwardFailure: 'yes' } }), undefined)).stderr;
      expect(await stderrOf('-W', to)).to.include('administratively prohibited');
      expect(await stderrOf('-N', '-R', `2001:${to}`)).to.include('remote port forwarding failed');
    });
  });
});

describe('a mistake in an endpoint', () => {
  it('is named', async () => {
    const client = await dial(await openServer({ forwarding: virtual }));
    for (const to of [undefined, 'db:1', { port: 0 }, { port: '1' }, { host: '', port: 1 }, { path: '' }]) {
      await failure(client.openTunnel(to), 'INVALID_ARGUMENT', /^The target of a tunnel/);
      await failure(client.forwardLocal(anyPort, to), 'INVALID_ARGUMENT', /^The target of a forward/);
      await failure(client.forwardRemote(anyPort, to), 'INVALID_ARGUMENT', /^The target of a forward/);
    }
    await failure(client.forwardLocal(8080, 'socks'), 'INVALID_ARGUMENT', /^The address to listen on/);
  });
});
