import { withX509Chain, x509Algorithms } from '@hawser/keys';
import { netconfServer, openNetconf } from '@hawser/netconf';
import { callHome, hmacAlgorithms, withHmac } from '@hawser/reverse';
import { defaultAlgorithms, generateKey, parsePrivateKey } from '@hawser/ssh';
import { LOOPBACK, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { issue } from '../../../netconf/test/tls-certificates.ts';
import { application, deadEnd, failureOf, hostKey, logIn, startDevice, switchboard } from './fixture.ts';

const periodic = { periodicConnection: { timeoutMins: 255, lingerSecs: 1 } };
const quick = { reconnectStrategy: { intervalSecs: 1, countMax: 1 } };

describe('a device that keeps calling home', () => {
  it('serves several applications at once, reports each call, and leaves no timer when closed', async () => {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const [first, second, silent] = [await switchboard(), await switchboard(), await switchboard()];
    await new Promise(setImmediate);
    const before = timers();
    const device = await startDevice([
      application('a', first),
      application('b', second, periodic),
      application('c', silent),
    ]);
    const clients = [await first.client(), await second.client()];
    for (const client of clients) expect((await client.run('ahoy')).stdout).to.equal('ahoy');
    expect(device.events.find(({ type }) => type === 'connected')).to.eql({
      type: 'connected',
      application: 'a',
      server: { host: LOOPBACK, port: first.port },
      username: 'admin',
      algorithms: clients[0].algorithms,
    });
    (await silent.socket()).resume();
    await Promise.all([device.close(), device.close(), ...clients.map(({ closed }) => closed)]);
    await device.event('closed', 3);
    expect(device.story('a')).to.eql(['dialling', 'connected', 'closed']);
    expect(device.story('c')).to.eql(['dialling', 'closed']);
    expect(timers()).to.be.at.most(before);
    expect((await failureOf(device.reconfigure({ applications: [] }))).code).to.equal('INVALID_STATE');
  });

  it("advertises an application's own keys alone, in order, whatever their kind", async () => {
    const { own } = await issue('/CN=buoy');
    const key = await parsePrivateKey(own.privateKey);
    const x509 = withX509Chain(key, own.certificate);
    const hostKeys = { main: hostKey, x509, hmac: withHmac(key, { serverId: 'buoy', secret: 's'.repeat(32) }) };
    const manager = await switchboard();
    const algorithms = { hostKey: [...x509Algorithms, ...hmacAlgorithms, ...defaultAlgorithms.hostKey] };
    async function offered() {
      const socket = await manager.socket();
      let heard = '';
      socket.on('data', (chunk) => (heard += chunk.toString('latin1')));
      await logIn(socket, { algorithms });
      return heard.match(/(?:(?:ssh-ed25519|(?:x509v3-|hmac-)ecdsa-sha2-nistp256),?)+/)[0];
    }
    const device = await startDevice([application('a', manager, { hostKeys: ['hmac', 'main', 'x509'] })], { hostKeys });
    expect(await offered()).to.equal('hmac-ecdsa-sha2-nistp256,ssh-ed25519,x509v3-ecdsa-sha2-nistp256');
    await device.reconfigure({ applications: [application('a', manager, { hostKeys: ['x509'] })] });
    expect(await offered()).to.equal('x509v3-ecdsa-sha2-nistp256');

    const once = await callHome({ host: LOOPBACK, port: manager.port, hostKeys: [x509], auth: { none: () => true } });
    onCleanup(() => once.close());
    expect(await offered()).to.equal('x509v3-ecdsa-sha2-nistp256');
  });

  it('fails over to the second server', async () => {
    const manager = await switchboard();
    const servers = [
      { host: LOOPBACK, port: (await deadEnd()).port },
      { host: 'localhost', port: manager.port },
    ];
    const device = await startDevice([application('a', manager, { servers, ...quick })]);
    await manager.client();
    expect((await device.event('connected')).server).to.eql(servers[1]);
    expect((await device.event('failed')).error.code).to.equal('CONNECT_FAILED');
    expect(device.story('a')).to.eql(['dialling', 'failed', 'waiting', 'dialling', 'connected']);
  });

  it('gives up on a server that picks up and says nothing', async () => {
    const device = await startDevice([application('a', await switchboard())], { timeout: 50 });
    expect((await device.event('failed')).error.code).to.equal('TIMEOUT');
  });

  it('notices by keepalives that a manager has vanished, and dials again', async () => {
    async function vanish(keepAliveStrategy) {
      const manager = await switchboard();
      let probes = 0;
      const trace = ({ direction, name }) => (probes += Number(direction === 'sent' && name === 'GLOBAL_REQUEST'));
      const device = await startDevice([application('a', manager, { keepAliveStrategy, ...quick })], { trace });
      const socket = await manager.socket();
      await logIn(socket);
      socket.pause();
      return { manager, device, probes: () => probes };
    }
    const off = await vanish({ intervalSecs: 0, countMax: 0 });
    await Promise.all(
      [0, 1].map(async (countMax) => {
        const { manager, device, probes } = await vanish({ intervalSecs: 1, countMax });
        expect([(await device.event('closed')).error.code, probes()]).to.eql(['TIMEOUT', countMax]);
        const client = await manager.client();
        expect((await client.run('again')).stdout).to.equal('again');
        await device.close();
      }),
    );
    expect([off.device.story('a'), off.probes()]).to.eql([['dialling', 'connected'], 0]);
  });

  it('lingers after data and not after keepalives, and calls early with a notification that nobody heard', async () => {
    const manager = await switchboard();
    const netconf = netconfServer({ notifications: { replay: 10 } });
    const device = await startDevice([application('a', manager, periodic)], { netconf });
    await (
      await manager.client({ keepalive: { interval: 100, count: 100 } })
    ).closed;
    expect((await device.event('closed')).error.message).to.include('linger-secs');

    expect(netconf.notify('<leak xmlns="urn:example"/>')).to.equal(false);
    const events = await (await manager.session()).subscribe({ startTime: new Date(0) });
    expect((await events[Symbol.asyncIterator]().next()).value.xml).to.include('<leak');
    expect(() => device.callNow('b')).to.throw('No application is named "b"');
  });

  it('stays up while data goes either way, and for a reply that takes longer than linger-secs', async () => {
    const [talker, listener, slow] = [await switchboard(), await switchboard(), await switchboard()];
    const hungUp = async () => device.event('waiting');
    const netconf = netconfServer({ rpcs: { 'urn:example': { slow: () => hungUp().then(() => '<late/>') } } });
    async function chatter(writer) {
      const timer = setInterval(() => writer.write('.'), 100);
      await device.event('closed');
      clearInterval(timer);
    }
    const exec = ({ command, stdin, stdout }) => (command === 'talk' ? chatter(stdout) : stdin.text().then(() => 0));
    const applications = Object.entries({ talker, listener, slow }).map((entry) => application(...entry, periodic));
    const device = await startDevice(applications, { netconf, exec });
    await (await listener.client()).exec('talk');
    const { stdin } = await (await talker.client()).exec('listen');
    const talking = chatter(stdin).then(() => stdin.end());

    const session = await openNetconf(await slow.client());
    expect((await session.rpc('<slow xmlns="urn:example"/>')).xml).to.include('<late');
    await talking;
    expect(device.events.filter(({ type }) => type === 'waiting').map((each) => each.application)).to.eql(['slow']);
  });

  it('lets a command finish before it hangs up, and starts no other', async () => {
    const [manager, elsewhere] = [await switchboard(), await switchboard()];
    const exec = async ({ stdin, stdout }) => stdout.write(await stdin.text());
    const device = await startDevice([application('a', manager)], { exec });
    const client = await manager.client();
    const brief = await client.exec('cat');
    await device.reconfigure({ applications: [application('b', elsewhere)] });
    const [refused] = await Promise.all([client.run('cat'), brief.stdin.end('last words')]);
    expect(refused).to.include({ exitCode: 1, stderr: 'The device is hanging up.\n' });
    expect(await brief.stdout.text()).to.equal('last words');
    expect((await device.event('closed')).error.message).to.include('removed');
    await elsewhere.client();
  });

  it('waits no longer than hangUpTimeout for a command that never ends', async () => {
    const manager = await switchboard();
    const exec = ({ stdin }) => stdin.text().then(() => 0);
    const device = await startDevice([application('a', manager)], { exec, hangUpTimeout: 20 });
    const endless = await (await manager.client()).exec('cat');
    await device.reconfigure({ applications: [application('b', manager)] });
    expect((await failureOf(endless.exit)).code).to.equal('DISCONNECTED');
  });

  it('refuses bad options before it dials', async () => {
    const applications = [application('a', await switchboard())];
    for (const [options, words] of [
      [
        { hostKeys: { other: hostKey } },
        "application[name='a']/host-keys/host-key[name='main']/name. The device has no",
      ],
      [{ hostKeys: [hostKey] }, 'hostKeys must be { name: key }'],
      [{ hostKeys: { main: (await generateKey('ed25519')).publicKey } }, 'hostKeys.main must be a private key'],
      [{ hostKeys: { main: '/etc/key' } }, 'hostKeys.main cannot be used'],
      [{ keepalive: { interval: 1 } }, 'argument of keepCallingHome'],
      [{ auth: undefined }, 'auth'],
      [{ exec: 'sh' }, 'exec must be a function'],
      [{ config: undefined }, 'needs the option config'],
      [{ datastore: {} }, 'The option datastore'],
      [{ netconf: true }, 'The option netconf'],
      [{ tls: { main: {} } }, 'tls needs netconf'],
      [{ tls: { main: {} }, netconf: netconfServer() }, 'In tls.main: Say whom to trust'],
    ])
      expect((await failureOf(startDevice(applications, options))).message).to.include(words);
  });

  it('carries on when onEvent throws', async () => {
    const manager = await switchboard();
    const codes = [];
    const options = { onEvent: () => JSON.parse(''), onError: ({ code }) => codes.push(code) };
    await startDevice([application('a', manager)], options);
    expect((await (await manager.client()).run('ahoy')).stdout).to.equal('ahoy');
    expect(codes).to.eql(['HANDLER_FAILED', 'HANDLER_FAILED']);
  });
});
