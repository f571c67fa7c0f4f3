import { accept, connect } from '@hawser/ssh';
import { LOOPBACK, needsPeers, runSsh, tempFile, peerFile, run } from '@hawser/testkit';
import { expect } from 'chai';
import { clientOptions, dial, echo, failure, hostKey, latch, MiB, noise, serve, serverOptions } from '../setup.ts';
import { sha256 } from '../setup.ts';
import { clientOfSshd, loginTo, openServer, spec, sshdFor, sshLogin } from './routes.ts';
import { deadEnd, echoTarget, onLoopback } from './sockets.ts';

const hop = (server, rest = {}) => ({ ...clientOptions, ...onLoopback(server), ...rest });
const says = async (client) => (await client.run('cat', { stdin: 'ahoy' })).stdout;

describe('via, through sshd', () => {
  needsPeers('sshd');
  let sshd, login;
  before(async () => {
    sshd = await sshdFor();
    login = { ...clientOptions, ...loginTo(sshd) };
  });

  it('takes a client, and leaves it open', async () => {
    const via = await clientOfSshd(sshd);
    const client = await dial(await serve({ exec: echo }), { via, rekey: { bytes: MiB } });
    const cat = await client.exec('cat');
    const [hash] = await Promise.all([sha256(cat.stdout), cat.stdin.pipeFrom(noise(5 * MiB))]);
    expect(hash).to.equal(await sha256(noise(5 * MiB)));
    await client.close();
    await via.idle();
    expect(await says(via)).to.equal('ahoy');
  });

  it('takes options', async () => {
    expect(await says(await dial(sshd, { ...login, via: login }))).to.equal('ahoy');
  });

  it('takes a list, nearest first, and closes its hops with the connection', async () => {
    const asked = [];
    const middle = await openServer({ forwarding: { connect: ({ port }) => asked.push(port) > 0 } });
    const last = await serve({ exec: echo });
    const client = await dial(last, { via: [login, hop(middle)] });
    expect(await says(client)).to.equal('ahoy');
    expect(asked).to.eql([last.port]);
    await client.close();
    expect((await middle.connections[0].closed).code).to.equal('DISCONNECTED');
  });
});

describe('via', () => {
  it('names the jump host that failed', async () => {
    const server = await openServer();
    const via = [hop(server), hop(server, { host: 'localhost', trustHost: clientOptions.privateKey.publicKey })];
    const { message } = await dial(server, { via }).catch((error) => error);
    expect(message).to.match(/^Jump host localhost: .*SHA256:/);
    await server.connections[0].closed;
  });

  it('closes the jump host when the target cannot be reached or an option is wrong', async () => {
    const server = await openServer();
    await failure(dial(await deadEnd(), { via: hop(server) }), 'CHANNEL_REFUSED', /Could not open a tunnel/);
    await failure(dial(server, { via: hop(server), window: -1 }), 'INVALID_ARGUMENT');
    await Promise.all(server.connections.map(({ closed }) => closed));
  });

  it('ends with the jump host', async () => {
    const server = await openServer();
    const client = await dial(await serve(), { via: hop(server) });
    await server.close();
    expect((await client.closed).message).to.include('The connection that carried this one has ended');
  });

  it('skips no hop of a list', async () => {
    const [first, second] = [await openServer(), await openServer()];
    await dial(await serve(), { via: [hop(first), hop(second, { via: undefined })] });
    expect(first.connections).to.have.length(1);
    for (const via of [[hop(first), hop(second, { via: hop(second) })], [await dial(first)], [], 'bastion'])
      await failure(dial(second, { via }), 'INVALID_ARGUMENT', /via/);
  });

  it('is aborted while a hop is connecting, whatever signal the hop has', async () => {
    for (const signal of [undefined, new AbortController().signal]) {
      const controller = new AbortController();
      const server = await openServer({ auth: { none: () => (controller.abort(), latch()) } });
      await failure(dial(server, { via: hop(server, { signal }), signal: controller.signal }), 'ABORTED');
    }
  });
});

describe('a tunnel as the stream of a connection', () => {
  it('serves both connect and accept', async () => {
    const serveInside = (tunnel) => accept(tunnel, { ...serverOptions, exec: echo });
    const outer = await dial(await openServer({ forwarding: { connect: () => serveInside } }));
    const stream = await outer.openTunnel({ host: 'inside.invalid', port: 22 });
    const inner = await connect({ ...clientOptions, stream });
    expect(await says(inner)).to.equal('ahoy');
    await inner.close();
    await outer.idle();
  });
});

describe('ssh through our server', () => {
  needsPeers('ssh');

  it('jumps with -J', async () => {
    const [bastion, last] = [await openServer(), await openServer({ exec: echo, forwarding: {} })];
    // Only a configuration file reaches the ssh that -J starts.
    const knownHosts = tempFile('known_hosts', `server ${hostKey.publicKey.toString()}\n`);
    const lines = [`UserKnownHostsFile ${knownHosts}`, 'GlobalKnownHostsFile /dev/null', 'HostKeyAlias server'];
    const config = tempFile(
      'config',
      [...lines, 'IdentityFile none', 'IdentityAgent none', 'BatchMode yes'].join('\n'),
    );
    const args = ['-F', config, '-J', spec(onLoopback(bastion)), '-p', String(last.port), LOOPBACK, 'cat'];
    expect(await run(peerFile('ssh', 'ssh'), args, { stdin: 'ahoy' })).to.include({ stdout: 'ahoy', exitCode: 0 });
    expect(bastion.connections).to.have.length(1);
  });

  it('reaches a port with -W', async () => {
    const login = sshLogin(await openServer(), { args: ['-W', spec((await echoTarget()).at)] });
    expect(await runSsh(login, undefined, { stdin: 'ahoy' })).to.include({ stdout: 'ahoy', exitCode: 0 });
  });
});
