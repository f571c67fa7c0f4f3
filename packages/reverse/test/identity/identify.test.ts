import { randomBytes } from 'node:crypto';
import { signCertificate, x509Algorithms } from '@hawser/keys';
import { x509v3SshRsa } from '@hawser/legacy';
import { byFingerprint, byHmac, byX509, callHome, hmacAlgorithms, listenForDevices, withHmac } from '@hawser/reverse';
import { generateKey, parseKnownHosts, parsePrivateKey, withCertificate } from '@hawser/ssh';
import { LOOPBACK, needsPeers, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue, signerOf } from '../../../keys/test/x509-authority.ts';
import { admits, call, mistake, refuses, replaying } from './calls.ts';

const [pump, valve, stranger, ca, otherCa] = await Promise.all([1, 2, 3, 4, 5].map(() => generateKey('ed25519')));
const ecdsa = await generateKey('ecdsa');
const secret = randomBytes(32);
const pin = (key) => key.publicKey.fingerprint();
const authority = parseKnownHosts(`@cert-authority pump-* ${ca.publicKey}`);

async function certified(key, { by = ca, ...request } = {}) {
  const claims = { type: 'host', keyId: 'device', principals: ['pump-7'], ...request };
  return withCertificate(key, await signCertificate(by, { key: key.publicKey, ...claims }));
}

describe('identifying a device', () => {
  describe('by fingerprint', () => {
    const devices = byFingerprint({ pump: pin(pump), valve: [pin(valve), `${pin(ecdsa)}=`] });

    it('admits each of its keys, from a table or a function', async () => {
      await admits(devices, pump, 'pump');
      for (const key of [valve, ecdsa]) await admits(devices, key, 'valve');
      const lookedUp = byFingerprint(async (fingerprint) => fingerprint === pin(pump) && 'pump');
      await admits(lookedUp, pump, 'pump');
      await refuses(lookedUp, valve, /unknown device/);
    });

    it('refuses a stranger, and gives its key to enrol', async () => {
      const { error } = await refuses(devices, stranger, /To enrol it/);
      expect(error.hostKey.equals(stranger.publicKey)).to.equal(true);
      await admits(parseKnownHosts(error.message.split('add: ')[1]), stranger, 'ID');
      await refuses(devices, replaying(pump, stranger), /signature/, 'BAD_SIGNATURE');
    });

    it('names a mistake in the table', () => {
      mistake(() => byFingerprint({ a: pin(pump), b: pin(pump) }), /"a" and "b" have the same/);
      mistake(() => byFingerprint({ a: pump.publicKey.fingerprint('md5') }), /"a" must be SHA256/);
      for (const bad of [undefined, pin(pump), [pin(pump)]]) mistake(() => byFingerprint(bad), /takes/);
    });
  });

  describe('by OpenSSH certificate', () => {
    it('admits a principal that the CA covers', async () => {
      await admits(authority, [pump, await certified(pump)], 'pump-7');
    });

    it('refuses a wrong CA, principal, type or time, and a certificate without its key', async () => {
      await refuses(authority, await certified(pump, { by: otherCa }), /No @cert-authority line trusts/);
      await refuses(authority, await certified(pump, { principals: ['valve-1'] }), /for "valve-1"/);
      await refuses(authority, await certified(pump, { type: 'user' }), /wrong type/);
      await refuses(authority, await certified(pump, { validAfter: 1n, validBefore: 2n }), /expired/);
      await refuses(authority, replaying(await certified(pump), await certified(valve)), /signature/, 'BAD_SIGNATURE');
    });
  });

  describe('by X.509', () => {
    needsPeers('openssl');
    let root, devices;
    const device = async (subject, options) => signerOf(await issue(subject, { by: root, ...options }));
    before(async () => {
      root = await issue('/CN=Maker', { extensions: CA });
      devices = byX509({ anchors: root.pem, serialNumbers: ['SN-1', 'SN-2'] });
    });

    it('admits an expected serialNumber, or else common name', async () => {
      await admits(devices, [pump, await device('/CN=SN-2/serialNumber=SN-1')], 'SN-1');
      await admits(devices, await device('/CN=SN-2'), 'SN-2');
    });

    it('refuses a serial number that is unexpected or ambiguous, whatever the common name', async () => {
      await refuses(devices, await device('/CN=SN-1/serialNumber=SN-3'), /"SN-3" is not among those expected/);
      await refuses(devices, await device('/CN=SN-1/serialNumber=SN-1/serialNumber=SN-2'), /needs one serialNumber/);
      await refuses(devices, await device('/O=SN-1'), /needs one serialNumber/);
    });

    it('refuses a wrong CA, an expired certificate, and a chain without its key', async () => {
      const own = await device('/CN=SN-1', { by: await issue('/CN=Maker', { extensions: CA }) });
      await refuses(devices, own, /certificate/);
      const good = await device('/CN=SN-1');
      await refuses(devices, replaying(good, own), /signature/, 'BAD_SIGNATURE');
      const { now } = Date;
      onCleanup(() => (Date.now = now));
      Date.now = () => now() + 31 * 86_400_000;
      await refuses(devices, good, /expired/);
    });

    it('asks a function only about a chain that holds, and lets it choose the id', async () => {
      const asked = [];
      const answers = { 'SN-1': true, 'SN-2': 'pump' };
      const serialNumbers = async (serial) => asked.push(serial) && answers[serial];
      const lookedUp = byX509({ anchors: root.pem, serialNumbers });
      await refuses(lookedUp, await device('/CN=SN-1', { by: undefined }), /certificate/);
      await admits(lookedUp, await device('/CN=SN-1'), 'SN-1');
      await admits(lookedUp, await device('/CN=SN-2'), 'pump');
      await refuses(lookedUp, await device('/CN=constructor'), /not among/);
      expect(asked).to.eql(['SN-1', 'SN-2', 'constructor']);
    });

    it('falls back on the key inside a chain that does not hold, and refuses a revoked one in a good chain', async () => {
      const leaf = await issue('/CN=SN-1', { by: root });
      const [signer, plain] = [await signerOf(leaf), await parsePrivateKey(leaf.key)];
      const others = byX509({ anchors: root.pem, serialNumbers: new Set(['SN-9']) });
      await admits([others, byFingerprint({ pump: pin(plain) })], [signer, plain], 'pump');
      await refuses([devices, parseKnownHosts(`@revoked * ${plain.publicKey}`)], signer, /revoked/, 'HOST_KEY_REVOKED');
    });

    it('is offered first with the others that certify, and SHA-1 only by choice', async () => {
      const names = (list) => list.map(({ name }) => name);
      const offered = await offerOf([byHmac({ secrets: {} }), authority, devices]);
      const certifying = offered.slice(0, offered.indexOf('ssh-ed25519'));
      expect(certifying).to.include.members(names([...hmacAlgorithms, ...x509Algorithms]));
      expect(offered.filter((name) => /cert|x509|hmac/.test(name))).to.eql(certifying);
      expect(offered).not.to.include(x509v3SshRsa.name);
      const obsolete = byX509({ anchors: root.pem, serialNumbers: [], algorithms: [x509v3SshRsa] });
      expect((await offerOf(obsolete))[0]).to.equal(x509v3SshRsa.name);
    });

    it('names a mistake in the options', () => {
      mistake(() => byX509({ anchors: 'ca.pem', serialNumbers: [] }), /anchors/);
      for (const serialNumbers of [undefined, 'SN-1', [1]]) {
        mistake(() => byX509({ anchors: root.pem, serialNumbers }), /serialNumbers/);
      }
      mistake(() => byX509({ anchors: root.pem, serialNumbers: [], algorithms: hmacAlgorithms }), /algorithms/);
    });
  });

  describe('in several ways at once', () => {
    it('takes the first that knows the caller, and reads the list at each call', async () => {
      const devices = [async () => undefined, byHmac({ secrets: { tank: secret } }), authority];
      await admits(devices, withHmac(ecdsa, { serverId: 'tank', secret }), 'tank');
      await admits(devices, await certified(pump), 'pump-7');
      await refuses(devices, valve, /unknown device/);
      devices.push(byFingerprint({ valve: pin(valve) }), () => 'anybody');
      await admits(devices, valve, 'valve');
    });

    it('refuses a revoked key or CA whatever would admit it', async () => {
      for (const { publicKey } of [pump, ca]) {
        const devices = [() => 'anybody', authority, parseKnownHosts(`@revoked other ${publicKey}`)];
        await refuses(devices, await certified(pump), /revoked/, 'HOST_KEY_REVOKED');
      }
    });

    it('admits nobody when a function fails', async () => {
      const failing = () => Promise.reject(new Error('The database is down.'));
      for (const first of [failing, byFingerprint(failing), byHmac({ secrets: failing })]) {
        const signer = withHmac(ecdsa, { serverId: 'tank', secret });
        const devices = [first, byHmac({ secrets: { tank: secret } })];
        await refuses(devices, signer, /threw/, 'HANDLER_FAILED');
      }
    });

    it('asks for a plain key that it knows before a certificate that it cannot judge', async () => {
      const hostKeys = [await certified(stranger), withHmac(ecdsa, { serverId: 'tank', secret }), stranger, ecdsa];
      expect((await admits(parseKnownHosts(`tank ${ecdsa.publicKey}`), hostKeys, 'tank')).type).to.equal(
        ecdsa.publicKey.type,
      );
      await admits(byFingerprint({ pump: pin(pump) }), [await certified(stranger), pump], 'pump');
      const known = authority.merge(parseKnownHosts(`pump ${pump.publicKey}`));
      await admits(known, [await certified(pump, { by: otherCa }), pump], 'pump');
    });

    it('keeps to algorithms.hostKey and preferKeyTypes', async () => {
      expect(await offerOf(authority, { algorithms: { hostKey: ['rsa-sha2-512', 'ssh-ed25519'] } })).to.eql([
        'rsa-sha2-512',
        'ssh-ed25519',
      ]);
      expect((await offerOf(() => 'anybody'))[0]).to.match(/-cert-/);
      expect((await offerOf(() => 'anybody', { preferKeyTypes: ['ssh-ed25519'] }))[0]).to.equal('ssh-ed25519');
    });

    it('reads the whole of a known-hosts file once, and not at each call', async () => {
      const known = parseKnownHosts(`pump ${pump.publicKey}`);
      let scans = 0;
      const keyTypes = known.keyTypes.bind(known);
      known.keyTypes = () => ++scans && keyTypes();
      for (let i = 0; i < 2; i++) await admits([known], pump, 'pump');
      expect(scans).to.equal(1);
    });

    it('hangs up for a mistake in devices', async () => {
      for (const devices of [[], 'devices.txt', [authority, {}]]) {
        expect((await call(devices, pump)).error.code).to.equal('INVALID_ARGUMENT');
      }
    });

    it('gives two devices behind one address their own credentials', async () => {
      const manager = await listenForDevices({
        port: 0,
        devices: [authority, byHmac({ secrets: { tank: secret } })],
        credentials: ({ id }) => ({ username: id, password: `${id}-password` }),
      });
      onCleanup(() => manager.close());
      const tank = {
        hostKeys: [withHmac(ecdsa, { serverId: 'tank', secret })],
        algorithms: { hostKey: hmacAlgorithms },
      };
      const heard = await Promise.all(
        [tank, { hostKeys: [await certified(pump)] }].map(async (keys) => {
          const logins = [];
          const auth = { password: ({ username, password }) => logins.push(`${username}:${password}`) > 0 };
          const device = await callHome({ host: LOOPBACK, port: manager.port, auth, ...keys });
          await device.loggedIn;
          return logins;
        }),
      );
      expect(heard).to.eql([['tank:tank-password'], ['pump-7:pump-7-password']]);
    });
  });
});

async function offerOf(devices, options) {
  const [{ fields }] = (await call(devices, pump, options)).messages;
  return fields.filter(({ type }) => type === 'name-list')[1].value;
}
