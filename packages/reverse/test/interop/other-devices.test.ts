/** Devices that we did not write call our manager. */
import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { openNetconf } from '@hawser/netconf';
import { byFingerprint, byX509, listenForDevices, listenForTlsDevices } from '@hawser/reverse';
import { generateKey, parseKnownHosts } from '@hawser/ssh';
import {
  LOOPBACK,
  makeKeyFile,
  needsPeers,
  onCleanup,
  sshdDevice,
  sshKeygen,
  startPython,
  tempFile,
} from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue } from '../../../keys/test/x509-authority.ts';

const privateKey = await generateKey('ed25519');
const authorizedKey = privateKey.publicKey.toString();

/** `first` is the first device to arrive, or rejects with the first refusal. */
async function manage(listen, options) {
  let onError;
  const refused = new Promise((_, reject) => (onError = reject));
  const manager = await listen({ host: LOOPBACK, port: 0, onError, ...options });
  onCleanup(() => manager.close());
  const arrival = manager[Symbol.asyncIterator]().next();
  const first = Promise.race([arrival.then(({ value }) => value), refused]);
  return { port: manager.port, first, refusal: first.then(({ id }) => ({ admitted: id })).catch((error) => error) };
}

describe('our manager, called by', () => {
  describe('sshd -i', () => {
    needsPeers('ssh', 'sshd', 'openssh10');

    for (const peer of ['sshd', 'openssh10']) {
      it(`knows ${peer} by its host certificate, though it has plain keys too`, async () => {
        const [ca, plain, certified] = await Promise.all([makeKeyFile(), makeKeyFile(), makeKeyFile('ecdsa')]);
        await sshKeygen(['-s', ca.path, '-h', '-I', 'router', '-n', 'router', `${certified.path}.pub`]);
        const config = [`HostCertificate "${certified.path}-cert.pub"`];
        const sshd = await sshdDevice({ peer, hostKeys: [plain, certified], authorizedKeys: [authorizedKey], config });
        const devices = parseKnownHosts(`@cert-authority * ${ca.publicLine}`);
        const { port, first } = await manage(listenForDevices, { devices, username: sshd.username, privateKey });
        await sshd.dial(port);
        const { id, client } = await first;
        expect([id, (await client.run('echo ahoy')).stdout]).to.eql(['router', 'ahoy\n']);
      });
    }
  });

  describe('asyncssh', () => {
    needsPeers('asyncssh', 'openssl');

    let peer, root, factory;
    let calls = 0;
    before(async () => {
      peer = startPython('asyncssh', [join(import.meta.dirname, 'asyncssh_device.py')]);
      root = await issue('/CN=Maker', { extensions: CA });
      factory = await issue('/CN=Factory', { by: root, extensions: CA });
    });

    async function call(serialNumber, options) {
      const extensions = ['extendedKeyUsage=secureShellServer'];
      const { key, chain } = await issue(`/CN=Buoy/serialNumber=${serialNumber}`, { extensions, ...options });
      const manager = await manage(listenForDevices, {
        devices: byX509({ anchors: root.pem, serialNumbers: ['B-100', 'B-200'] }),
        credentials: ({ id }) => ({ username: `admin-of-${id}`, privateKey }),
      });
      const files = { key: tempFile('key', key), chain: tempFile('chain', chain) };
      const job = { call: ++calls, host: LOOPBACK, port: manager.port, authorizedKey, ...files };
      peer.stdin.write(`${JSON.stringify(job)}\n`);
      const ended = () => peer.stdout.waitFor(new RegExp(`^${job.call} heard of (.*)\n`, 'm'));
      return { ...manager, usersHeardOf: async () => JSON.parse((await ended())[1]) };
    }

    for (const [serial, kind, type] of [
      ['B-100', 'P-256', 'x509v3-ecdsa-sha2-nistp256'],
      ['B-200', 'rsa2048', 'x509v3-rsa2048-sha256'],
    ]) {
      it(`knows it by the serial number in its ${type} host key`, async () => {
        const { first, usersHeardOf } = await call(serial, { by: factory, kind });
        const { id, client, hostKey } = await first;
        const { stdout } = await client.run('status');
        expect([id, hostKey.type, stdout]).to.eql([serial, type, `admin-of-${serial}: status`]);
        await client.close();
        expect(await usersHeardOf()).to.eql([`admin-of-${serial}`]);
      });
    }

    it("tells another owner's device, or another maker's, not even a user name", async () => {
      const namesake = await issue('/CN=Factory', { extensions: CA });
      for (const [serial, by] of [
        ['B-300', factory],
        ['B-100', namesake],
      ]) {
        const { refusal, usersHeardOf } = await call(serial, { by });
        expect([(await refusal).code, await usersHeardOf()]).to.eql(['HOST_KEY_UNKNOWN', []]);
      }
    });
  });

  describe('libnetconf2', () => {
    needsPeers('libnetconf2', 'ssh', 'openssl');

    function call(port, job) {
      const script = join(import.meta.dirname, 'libnetconf2_device.py');
      return startPython('libnetconf2', [script, JSON.stringify({ host: LOOPBACK, port, ...job })]);
    }

    /** A device that cannot start fails the test with its log. */
    async function arrival(first, device) {
      return Promise.race([first, device.exit.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
    }

    async function expectSession(netconf, device, user) {
      const reply = await netconf.rpc('<whoami xmlns="urn:example:buoy"/>');
      expect(reply.root.find('user', 'urn:example:buoy').text).to.equal(user);
      await netconf.close();
      const { exitCode, stderr } = await device.exit;
      expect(exitCode, stderr).to.equal(0);
    }

    it('knows it by fingerprint over SSH, and gets an answer to an rpc', async () => {
      const { path: key, fingerprint } = await makeKeyFile('ecdsa');
      const devices = byFingerprint({ buoy: fingerprint });
      const { port, first } = await manage(listenForDevices, { devices, username: 'ada', privateKey });
      const device = call(port, {
        transport: 'ssh',
        key,
        username: 'ada',
        authorizedKey: tempFile('pub', authorizedKey),
      });
      const { id, client } = await arrival(first, device);
      expect(id).to.equal('buoy');
      await expectSession(await openNetconf(client), device, 'ada');
    });

    it('knows it by serial number over TLS, and gets an answer to an rpc', async () => {
      const by = await issue('/CN=Maker', { extensions: CA });
      const [buoy, ours] = await Promise.all([
        issue('/CN=Buoy/serialNumber=B-100', { by }),
        issue('/CN=grace', { by }),
      ]);
      const own = { certificate: ours.pem, privateKey: ours.key };
      const { port, first } = await manage(listenForTlsDevices, { ...own, anchors: by.pem, serialNumbers: ['B-100'] });
      const device = call(port, {
        transport: 'tls',
        key: tempFile('key', buoy.key),
        certificate: tempFile('certificate', buoy.pem),
        anchor: tempFile('anchor', by.pem),
        fingerprint: `04:${new X509Certificate(ours.pem).fingerprint256.toLowerCase()}`,
      });
      const { id, netconf } = await arrival(first, device);
      expect(id).to.equal('B-100');
      await expectSession(netconf, device, 'grace');
    });
  });
});
