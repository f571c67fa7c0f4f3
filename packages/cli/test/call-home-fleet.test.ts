import { once } from 'node:events';
import { appendFileSync, chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { mock } from 'node:test';
import { TLSSocket } from 'node:tls';
import { listenForTlsDevices } from '@hawser/reverse';
import { accept } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, makeKeyFile, needsPeers, onCleanup } from '@hawser/testkit';
import { runHawser, startHawser, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue } from '../../netconf/test/tls-certificates.ts';
import { chooseByFlags } from '../src/algorithms/flags.ts';
import { listenForSsh } from '../src/manage/listeners.ts';
import { manage, newSecret, secretFile, stop, to } from './fleet-tools.ts';
import { certify, listeningPort } from './launch.ts';

const MODEL = 'urn:ietf:params:xml:ns:yang:ietf-reverse-ssh';

function balancerFor({ port }) {
  return listenOnLoopback(async (socket) => {
    const onward = await dialLoopback(port);
    onward.write('PROXY TCP4 192.0.2.7 192.0.2.1 50000 4334\r\n');
    socket.pipe(onward).pipe(socket);
  });
}

describe('a fleet on the command line', () => {
  needsPeers('ssh', 'openssl');
  let userKey, plainKey, ca, buoy, impostor, admin, logIn, letIn;
  before(async () => {
    [userKey, plainKey, ca] = await Promise.all([makeKeyFile(), makeKeyFile(), issue('/CN=Maker', undefined, CA)]);
    [buoy, impostor, admin] = await Promise.all([
      issue('/CN=buoy/serialNumber=SN 7', ca),
      issue('/CN=buoy/serialNumber=SN 7'),
      issue('/CN=Admin', ca),
    ]);
    for (const { keyFile } of [buoy, impostor, admin]) chmodSync(keyFile, 0o600);
    logIn = ['-l', 'admin', '-i', userKey.path];
    letIn = ['--user', 'admin', '--authorized-keys', `${userKey.path}.pub`];
  });
  const x509 = ({ keyFile, file }) => ['--host-key', keyFile, '--certificate', file];
  const listed = () => ['--devices', tempFile('devices', `plain ${plainKey.publicLine}\n`)];
  const datastore = () => ['--netconf', join(tempFolder(), 'running.xml')];

  describe('with every way of identifying at once', () => {
    const secret = newSecret();
    let manager, certified, secrets;
    before(async () => {
      const authority = await makeKeyFile();
      await certify(authority, (certified = await makeKeyFile()), '-h', '-n', 'signed');
      const devices = tempFile('devices', `plain ${plainKey.publicLine}\n@cert-authority * ${authority.publicLine}\n`);
      secrets = secretFile(`shared ${secret}\n`);
      manager = await manage(
        ...['--devices', devices, '--hmac-secrets', secrets, '--anchors', ca.file],
        ...['--serial-numbers', tempFile('serials', 'SN 7\n'), ...logIn],
        ...['--', String.raw`printf 'a\033\302\233\n'; echo oops >&2; exit 3`],
      );
    });
    const hmac = (id, text) => [
      '--host-key',
      buoy.keyFile,
      '--hmac-id',
      id,
      '--hmac-secret',
      secretFile(`${text}\r\n`),
    ];
    const call = (flags) => startHawser(['call-home', ...to(manager.port), ...letIn, ...flags]);

    for (const [id, flags] of Object.entries({
      plain: () => ['--host-key', plainKey.path],
      signed: () => ['--host-key', certified.path],
      'SN 7': () => x509(buoy),
      shared: () => hmac('shared', secret),
    })) {
      it(`knows "${id}", runs the command once, and stays connected`, async () => {
        const device = call(flags());
        expect(await manager.next({ event: 'exit', id })).to.include({ exitCode: 3, exitSignal: null });
        expect((await stop(device)).stderr).to.match(/Connected to manager at .*\n.*ended.*shutting down/);
        await manager.next({ event: 'disconnected', id, inOrder: true });
        const events = manager.events().filter((event) => event.id === id);
        expect(events.map(({ event }) => event)).to.eql(['connected', 'output', 'output', 'exit', 'disconnected']);
        expect(events.map(({ stream, text }) => `${stream} ${text}`)).to.include.members([
          'stdout a\x1b\x9b',
          'stderr oops',
        ]);
        expect(events[0]).to.have.all.keys('time', 'event', 'id', 'address', 'port', 'fingerprint');
        expect(manager.stdout.text).not.to.match(/[^\n -~]/);
      });
    }

    it('sends no login to a certificate of another CA, or to a wrong secret', async () => {
      const calls = [x509(impostor), hmac('shared', newSecret())].map((flags) => call(['--once', ...flags]).exit);
      for (const { exitCode, stderr } of await Promise.all(calls)) {
        expect(exitCode).to.equal(1);
        expect(stderr)
          .to.include('did not log in')
          .and.not.to.match(/Accepted|Refused/);
      }
      expect(await manager.next({ event: 'unknown', message: /not made with its secret/ })).not.to.have.any.keys(
        'enrol',
      );
      const { enrol } = await manager.next({ event: 'unknown', message: /x509v3/ });
      expect(enrol).to.match(/^ID ecdsa-sha2-nistp256 \S+$/);
    });

    it('takes a secret that is added, replaces a first call with a second, and stops cleanly', async () => {
      const added = newSecret();
      appendFileSync(secrets, `late ${added}\n`);
      const first = call(['--once', ...hmac('late', added)]);
      const { port } = await manager.next({ event: 'exit', id: 'late' });
      const second = call(['--once', ...hmac('late', added)]);
      await manager.next({ event: 'replaced', id: 'late', port });
      await second.stderr.waitFor(/Accepted/);
      const results = [await stop(manager, 'SIGINT'), await first.exit, await second.exit];
      expect(manager.events().at(-1)).to.have.property('id', 'late');
      expect(results.map(({ stdout, stderr }) => stdout + stderr).join()).not.to.match(
        new RegExp(`${secret}|${added}`),
      );
    });
  });

  it('reads a configuration over TLS, and enrols a self-signed device by its fingerprint', async () => {
    const devices = tempFile('devices', '');
    const manager = await manage(
      ...['--tls', '--certificate', admin.file, '-i', admin.keyFile, '--devices', devices, '--anchors', ca.file],
      ...['--serial-numbers', tempFile('serials', 'SN 7\n'), '--netconf', 'get-config'],
    );
    const tls = ['call-home', '--tls', ...to(manager.port), '--client-anchors', ca.file];
    const device = startHawser([
      ...tls,
      ...x509(buoy),
      ...datastore(),
      '--cert-to-name',
      `${ca.fingerprint}=specified:root`,
    ]);
    const stranger = () => runHawser([...tls, ...x509(impostor), ...datastore(), '--once']);
    expect((await stranger()).exitCode).to.equal(1);
    expect((await manager.next({ event: 'reply', id: 'SN 7' })).text).to.match(/<transport [^>]*>tls</);
    await device.stderr.waitFor(/logged in as "root"/);

    appendFileSync(devices, (await manager.next({ event: 'unknown' })).enrol.replace('ID', 'pinned'));
    const enrolled = stranger();
    await manager.next({ event: 'done', id: 'pinned' });
    await Promise.all([stop(manager), stop(device, 'SIGINT')]);
    const { exitCode, stderr } = await enrolled;
    expect(exitCode, stderr).to.equal(0);
    expect(stderr).to.include('logged in as "Admin"');
  });

  it('follows an edit of whom it calls at once, and after a restart', async () => {
    const second = await manage(...listed(), ...logIn, '--netconf', 'get-config');
    const edit = `<reverse-ssh xmlns="${MODEL}"><applications><application>
      <name>second</name>
      <servers><server><host>127.0.0.1</host><port>${second.port}</port></server></servers>
      <host-keys><host-key><name>main</name></host-key></host-keys>
    </application></applications></reverse-ssh>`;
    const first = await manage(...listed(), ...logIn, '--netconf', 'edit-config', tempFile('edit.xml', edit));
    const applications = [{ name: 'first', servers: [{ host: '127.0.0.1', port: first.port }], hostKeys: ['main'] }];
    const seed = ['--config', tempFile('seed.json', JSON.stringify({ applications }))];
    const store = datastore();
    const call = (...flags) =>
      startHawser(['call-home', `--host-key=main=${plainKey.path}`, ...letIn, ...store, ...flags]);

    const device = call(...seed);
    expect((await second.next({ event: 'reply' })).text).to.match(/<name>first<[^]*<name>second</);
    await first.next({ event: 'done' });
    expect(first.events().map(({ event }) => event)).not.to.include('disconnected');
    await Promise.all([stop(first), stop(device)]);

    const saved = readFileSync(store[1], 'utf8');
    for (const flags of [seed, []]) {
      const again = call(...flags);
      await again.stderr.waitFor(/Connected to second at/);
      expect((await stop(again)).stderr.includes('--config is not used')).to.equal(flags === seed);
    }
    expect(readFileSync(store[1], 'utf8')).to.equal(saved);
  });

  it("takes a caller's address from a PROXY header, and exits with its status under --once --json", async () => {
    const manager = await manage(...listed(), ...logIn, '--proxy-protocol', '--once', '--', 'exit 4');
    startHawser(['call-home', ...to(await balancerFor(manager)), ...letIn, '--host-key', plainKey.path]);
    expect((await manager.exit).exitCode).to.equal(4);
    expect(await manager.next({ event: 'exit' })).to.include({ id: 'plain', address: '192.0.2.7', port: 50000 });
  });

  it('believes a PROXY header from the addresses of --proxy-from alone', async () => {
    const from = (...blocks) =>
      manage(...listed(), ...logIn, '--proxy-protocol', ...blocks.flatMap((block) => ['--proxy-from', block]));
    const [near, far] = await Promise.all([from('127.0.0.0/8', '192.0.2.1'), from('192.0.2.0/24')]);
    const ports = [await balancerFor(near), await balancerFor(far)];
    for (const port of ports) startHawser(['call-home', '--once', ...to(port), ...letIn, '--host-key', plainKey.path]);
    expect(await near.next({ event: 'connected' })).to.include({ address: '192.0.2.7' });
    // To the other manager the header is only a line before the version, which RFC 4253 §4.2 allows a server.
    expect(await far.next({ event: 'connected' })).to.include({ address: '127.0.0.1' });
  });

  it('says how to keep the name of a host key whose file was renamed', async () => {
    const servers = [{ host: '127.0.0.1', port: await listenOnLoopback((socket) => socket.destroy()) }];
    const config = tempFile(
      'config.json',
      JSON.stringify({ applications: [{ name: 'a', servers, hostKeys: ['old.key'] }] }),
    );
    const { stderr } = await runHawser(['call-home', '--config', config, '--host-key', plainKey.path, ...letIn]);
    expect(stderr).to.include('--host-key old.key=FILE');
  });

  it('drops a device that has stopped answering', async () => {
    const flags = { listen: '0', devices: listed()[1], login: 'admin', identity: [userKey.path], crypto: 'node' };
    let onLeave;
    const left = new Promise((resolve) => (onLeave = (_, reason) => resolve(reason)));
    const manager = await listenForSsh(flags, { admit: () => undefined, onLeave }, await chooseByFlags({}));
    onCleanup(() => manager.close());
    const hostKeys = [readFileSync(plainKey.path)];
    let now = performance.now();
    mock.timers.enable({ apis: ['setTimeout'] });
    const { mock: clock } = mock.method(performance, 'now', () => now);
    const socket = await dialLoopback(manager.port);
    try {
      await accept(socket, { hostKeys, auth: { publicKey: () => true }, keepalive: { interval: 0 } });
      await manager[Symbol.asyncIterator]().next();
      socket.pause();
      for (let second = 0; second < 125; second++) {
        now += 1000;
        mock.timers.tick(1000);
        await new Promise(setImmediate);
      }
      expect(manager.connected.size).to.equal(0);
      expect((await left).code).to.equal('TIMEOUT');
    } finally {
      clock.restore();
      mock.timers.reset();
      socket.destroy();
    }
  });

  it('names --proxy-from when it is no address', async () => {
    const flags = ['--listen', '0', ...listed(), ...logIn, '--proxy-protocol', '--proxy-from', '192.0.2.1,192.0.2.2'];
    expect((await runHawser(['manage', ...flags])).stderr).to.match(/^hawser manage: --proxy-from must list.*Repeat/);
  });

  it('goes on to the next --to when the first has gone', async () => {
    const hurry = `<reverse-ssh xmlns="${MODEL}"><applications><application><name>manager</name>
      <reconnect-strategy><interval-secs>0</interval-secs><count-max>1</count-max></reconnect-strategy>
    </application></applications></reverse-ssh>`;
    const [first, second] = await Promise.all([
      manage(...listed(), ...logIn, '--once', '--netconf', 'edit-config', tempFile('edit.xml', hurry)),
      manage(...listed(), ...logIn),
    ]);
    const servers = [...to(first.port), '--to', `localhost:${second.port}`];
    const device = startHawser(['call-home', ...servers, ...letIn, '--host-key', plainKey.path, ...datastore()]);
    await second.next({ event: 'connected', id: 'plain' });
    expect((await first.exit).exitCode).to.equal(0);
    await device.stderr.waitFor(/Connected to \S+ at 127[^]*at 127\S+ failed[^]*Connected to \S+ at localhost/);
    await stop(device);
  });

  describe('over TLS, with --once', () => {
    const manageOnce = (...flags) => [
      ...['--tls', '--once', '--certificate', admin.file, '-i', admin.keyFile, '--anchors', ca.file],
      ...['--serial-numbers', tempFile('serials', 'SN 7\n'), ...flags],
    ];

    it('prints the reply of a device whose --config is XML, as Windows saves it, and exits', async () => {
      const manager = startHawser(['manage', '--listen', '0', ...manageOnce('--netconf', 'get-config')]);
      const config = `\uFEFF<reverse-ssh xmlns="${MODEL}"><applications><application>\r
        <name>tromsø</name>\r
        <servers><server><host>127.0.0.1</host><port>${await listeningPort(manager)}</port></server></servers>\r
        <host-keys><host-key><name>key</name></host-key></host-keys>\r
        <transport xmlns="urn:hawser:call-home:1.0">tls</transport>\r
      </application></applications></reverse-ssh>`;
      const file = tempFile('call-home.xml', Buffer.from(config, 'utf16le'));
      const device = startHawser([
        'call-home',
        '--config',
        file,
        '--client-anchors',
        ca.file,
        ...x509(buoy),
        ...datastore(),
      ]);
      const { exitCode, stdout, stderr } = await manager.exit;
      expect(exitCode, stderr).to.equal(0);
      expect(stdout).to.match(/^<[^]*<name>tromsø<\/name>/);
      expect((await stop(device)).stderr).to.include('Connected to tromsø at');
    });

    it('lets in no manager but --user', async () => {
      const manager = await listenForTlsDevices({ port: 0, ...admin.own, fingerprints: () => 'buoy' });
      onCleanup(() => manager.close());
      const flags = [
        '--tls',
        '--once',
        ...to(manager.port),
        '--client-anchors',
        ca.file,
        ...x509(buoy),
        ...datastore(),
      ];
      const { exitCode, stderr } = await runHawser(['call-home', ...flags, '--user', 'root']);
      expect(stderr).to.match(/did not log in.*"Admin", and only "root" is served/);
      expect(exitCode).to.equal(1);
    });

    it('shows its certificate in TLS 1.2 only with --allow-tls12', async () => {
      async function callWithTls12(...flags) {
        const manager = await manage(...manageOnce(...flags));
        const { certificate: cert, privateKey: key } = buoy.own;
        const options = { isServer: true, requestCert: true, maxVersion: 'TLSv1.2', cert, key };
        const tls = new TLSSocket(await dialLoopback(manager.port), options).on('error', () => undefined);
        const seen = await once(tls, 'data').then(
          ([hello]) => [tls.getProtocol(), tls.getPeerX509Certificate().subject, /<hello/.test(hello)],
          () => undefined,
        );
        return { manager, seen };
      }
      const [strict, lenient] = await Promise.all([callWithTls12(), callWithTls12('--allow-tls12')]);
      expect(lenient.seen).to.eql(['TLSv1.2', 'CN=Admin', true]);
      expect(strict.seen).to.equal(undefined);
      expect((await strict.manager.next({ event: 'refused' })).message).to.include('--allow-tls12');
    });
  });

  it('refuses a file of secrets that others can read, at either end', async () => {
    const secret = newSecret();
    const open = (text) => tempFile('secret', text, 0o644);
    const device = ['--host-key', buoy.keyFile, '--hmac-id', 'a', '--hmac-secret', open(secret), ...letIn];
    const results = await Promise.all([
      runHawser(['manage', '--listen', '0', '--hmac-secrets', open(`a ${secret}`), ...logIn]),
      runHawser(['call-home', '--once', ...to(await listenOnLoopback((socket) => socket.destroy())), ...device]),
    ]);
    expect(results.map(({ exitCode }) => exitCode)).to.eql([255, 1]);
    for (const { stderr } of results)
      expect(stderr)
        .to.match(/^hawser .*too open.*\n$/)
        .and.not.to.include(secret);
  });
});
