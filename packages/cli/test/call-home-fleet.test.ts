import { randomBytes } from 'node:crypto';
import { appendFileSync, chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dialLoopback, listenOnLoopback, makeKeyFile, needsPeers } from '@hawser/testkit';
import { runHawser, startHawser, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue } from '../../netconf/test/tls-certificates.ts';
import { certify } from './launch.ts';

const secretFile = (text) => tempFile('secret', text, 0o600);
const newSecret = () => randomBytes(32).toString('hex');
const to = (port) => ['--to', `127.0.0.1:${port}`];

/** `hawser manage --json`. `next` waits for the first event that has these fields. */
async function manage(...flags) {
  const running = startHawser(['manage', '--listen', '0', '--json', ...flags]);
  const events = () => running.stdout.text.split('\n').slice(0, -1).map(JSON.parse);
  async function next(fields) {
    const fits = (event) =>
      Object.entries(fields).every(([key, want]) => want.test?.(event[key]) ?? event[key] === want);
    while (!events().some(fits)) await running.stdout.waitFor(new RegExp(`^(?:.*\\n){${events().length + 1}}`, 'y'));
    return events().find(fits);
  }
  return { ...running, events, next, port: (await next({ event: 'listening' })).port };
}

async function stop(running, signal = 'SIGTERM') {
  running.kill(signal);
  const result = await running.exit;
  expect(result.exitCode, result.stderr).to.equal(0);
  return result;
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
      await manager.next({ event: 'unknown', message: /x509v3/ });
      const { enrol } = await manager.next({ event: 'unknown', message: /not made with its secret/ });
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
    const edit = `<reverse-ssh xmlns="urn:ietf:params:xml:ns:yang:ietf-reverse-ssh"><applications><application>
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
    const balancer = await listenOnLoopback(async (socket) => {
      const onward = await dialLoopback(manager.port);
      onward.write('PROXY TCP4 192.0.2.7 192.0.2.1 50000 4334\r\n');
      socket.pipe(onward).pipe(socket);
    });
    startHawser(['call-home', ...to(balancer), ...letIn, '--host-key', plainKey.path]);
    expect((await manager.exit).exitCode).to.equal(4);
    expect(await manager.next({ event: 'exit' })).to.include({ id: 'plain', address: '192.0.2.7', port: 50000 });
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
