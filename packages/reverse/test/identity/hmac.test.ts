import { createHmac, generateKeyPairSync, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { defaultProvider } from '@hawser/crypto';
import { rsaSha2_256 } from '@hawser/keys';
import { hmacSshDss, hmacSshRsa } from '@hawser/legacy';
import { acceptDevice, byHmac, hmacAlgorithms, withHmac } from '@hawser/reverse';
import { generateKey, listen, parseKnownHosts, parsePrivateKey, PublicKey } from '@hawser/ssh';
import { listenOnLoopback, needsPeers, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { startPython } from '../../../testkit/src/python.ts';
import { admits, call, mistake, refuses, replaying } from './calls.ts';

const generate = (type, options) =>
  parsePrivateKey(generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' }));
const ecdsa = (namedCurve = 'P-256') => generate('ec', { namedCurve });
const newSecret = () => randomBytes(32).toString('hex');

function strings(...fields) {
  return Buffer.concat(
    fields
      .map((field) => Buffer.from(field))
      .flatMap((bytes) => [Buffer.from(bytes.length.toString(16).padStart(8, '0'), 'hex'), bytes]),
  );
}

describe('hmac-* host keys', () => {
  const secrets = { pump: newSecret(), valve: newSecret() };
  const pump = { serverId: 'pump', secret: secrets.pump };
  const [p256, , , rsa2048] = hmacAlgorithms;
  const all = [...hmacAlgorithms, hmacSshRsa, hmacSshDss];
  const devices = byHmac({ secrets });
  let key, other, rsa, dsa, keys;
  before(async () => {
    [key, other, rsa] = [await ecdsa(), await ecdsa(), await generate('rsa', { modulusLength: 2048 })];
    dsa = await generate('dsa', { modulusLength: 1024, divisorLength: 160 });
    keys = [key, await ecdsa('P-384'), await ecdsa('P-521'), rsa, rsa, dsa];
  });

  it('admit a device by its server-id, whichever key it has', async () => {
    for (const each of [key, other, rsa]) {
      const hostKey = await admits(devices, withHmac(each, pump), 'pump');
      expect(hostKey.fingerprint()).to.equal(each.publicKey.fingerprint());
    }
  });

  it("refuse a wrong secret, another device's server-id and an unknown one, all in the same words", async () => {
    const outcomes = [
      await refuses(devices, withHmac(key, { ...pump, secret: newSecret() }), /"pump" came with an HMAC that was not/),
      await refuses(devices, withHmac(key, { ...pump, serverId: 'valve' }), /"valve" came with an HMAC that was not/),
      await refuses(devices, withHmac(key, { ...pump, serverId: 'tank' }), /"tank" has no secret here/),
    ];
    expect(new Set(outcomes.map(({ told }) => told)).size).to.equal(1);
    for (const { error } of outcomes) expect(error.message).not.to.include(secrets.pump);
  });

  it('refuse a replayed blob, and its HMAC beside another key', async () => {
    const [victim, own] = [withHmac(key, pump), withHmac(other, { ...pump, secret: newSecret() })];
    await refuses(devices, replaying(victim, own), /signature is not valid/, 'BAD_SIGNATURE');
    const blob = strings(p256.name, 'pump', other.publicKey.blob, victim.publicKey.blob.subarray(-32));
    await refuses(devices, replaying({ publicKey: PublicKey.fromBlob(blob) }, own), /came with an HMAC/);
  });

  it('refuse an HMAC that is cut short or empty', async () => {
    const signer = withHmac(key, pump);
    for (const length of [0, 31]) {
      const blob = strings(
        p256.name,
        'pump',
        key.publicKey.blob,
        signer.publicKey.blob.subarray(-32).subarray(0, length),
      );
      await refuses(devices, replaying({ publicKey: PublicKey.fromBlob(blob) }, signer), /came with an HMAC/);
    }
  });

  it('refuse a revoked key under a good HMAC', async () => {
    const revoked = parseKnownHosts(`@revoked * ${key.publicKey}`);
    await refuses([devices, revoked], withHmac(key, pump), /revoked/, 'HOST_KEY_REVOKED');
  });

  it('take a server-id as mere text, in a table and through a function', async () => {
    const lookedUp = byHmac({ secrets: async (id) => secrets[id] });
    await admits(lookedUp, withHmac(key, pump), 'pump');
    for (const serverId of ['__proto__', 'constructor']) {
      for (const each of [devices, lookedUp]) await refuses(each, withHmac(key, { ...pump, serverId }), /no secret/);
    }
  });

  it('are malformed with a server-id out of bounds, or the wrong key inside', () => {
    const { blob } = withHmac(key, pump).publicKey;
    const hmac = blob.subarray(-32);
    const ids = ['', 'x'.repeat(256), 'a\nb', '\x1b[2J', '\u202e'];
    for (const serverId of ids) mistake(() => withHmac(key, { ...pump, serverId }), /serverId/);
    for (const bad of [
      ...[...ids, [0xff]].map((id) => strings(p256.name, id, key.publicKey.blob, hmac)),
      strings(p256.name, 'pump', rsa.publicKey.blob, hmac),
      strings(p256.name, 'pump', blob, hmac),
      strings(p256.name, 'pump', key.publicKey.blob),
      strings(p256.name, 'pump', key.publicKey.blob, hmac, ''),
    ]) {
      mistake(() => PublicKey.fromBlob(bad), /server-id/, 'INVALID_KEY');
    }
  });

  it('need a secret as long as the hash, on both ends', async () => {
    for (const [index, length] of [32, 48, 64, 32, 20, 20].entries()) {
      const algorithm = all[index];
      const [enough, short] = [randomBytes(length), randomBytes(length - 1)];
      withHmac(keys[index], { ...pump, algorithm, secret: enough });
      byHmac({ secrets: { pump: enough }, algorithms: [algorithm] });
      mistake(() => withHmac(keys[index], { ...pump, algorithm, secret: short }), `${length} bytes`);
      mistake(() => byHmac({ secrets: { pump: short }, algorithms: [algorithm] }), `${length} bytes`);
    }
    const hmac = createHmac('sha256', 'short').update(key.publicKey.blob).digest();
    const publicKey = PublicKey.fromBlob(strings(p256.name, 'pump', key.publicKey.blob, hmac));
    await refuses(byHmac({ secrets: () => 'short' }), replaying({ publicKey }, withHmac(key, pump)), /shorter than/);
  });

  it('need a secret for each device', () => {
    for (const valve of [secrets.pump, Buffer.from(secrets.pump), `${secrets.pump}\0`]) {
      mistake(
        () => byHmac({ secrets: new Map(Object.entries({ ...secrets, valve })) }),
        /"pump" and "valve" have the same/,
      );
    }
  });

  it('need 2048 bits of RSA, on both ends', async () => {
    const weak = await generate('rsa', { modulusLength: 2040 });
    mistake(() => withHmac(weak, pump), /needs 2048/, 'INVALID_KEY');
    const data = Uint8Array.of(1);
    const verifies = (signer) => {
      const publicKey = PublicKey.fromBlob(strings(rsa2048.name, 'pump', signer.publicKey.blob, ''));
      const bytes = signer.sign(data, rsaSha2_256).subarray(8 + rsaSha2_256.name.length);
      return rsa2048.verify(publicKey, data, strings('rsa2048-sha256', bytes), defaultProvider);
    };
    expect([verifies(rsa), verifies(weak)]).to.eql([true, false]);
  });

  it('use SHA-1 only where both ends opt in', async () => {
    const signer = withHmac(rsa, { ...pump, algorithm: hmacSshRsa });
    await admits(byHmac({ secrets, algorithms: all }), signer, 'pump');
    expect((await call(devices, signer)).error.code).to.equal('NO_COMMON_ALGORITHM');
    mistake(() => withHmac(dsa, pump), /hmacSshDss/, 'UNSUPPORTED_KEY');
  });

  it('name a mistake in the options', async () => {
    const ed25519 = await generateKey('ed25519');
    mistake(() => withHmac(ed25519, pump), /ECDSA or an RSA/, 'UNSUPPORTED_KEY');
    mistake(() => withHmac(key.publicKey, pump), /parsePrivateKey/);
    mistake(() => withHmac(key, { ...pump, algorithm: rsa2048 }), /algorithm/);
    mistake(() => withHmac(key, { serverId: 'pump' }), /secret/);
    for (const bad of [undefined, 'secrets.txt', [secrets.pump]]) mistake(() => byHmac({ secrets: bad }), /secrets/);
    mistake(() => byHmac(secrets), /secrets, algorithms/);
    mistake(() => byHmac({ secrets, algorithms: [rsaSha2_256] }), /algorithms/);
  });

  describe('against asyncssh, taught them from the draft', () => {
    needsPeers('asyncssh');
    let peer;
    before(() => (peer = startPython('asyncssh', [join(import.meta.dirname, 'asyncssh_hmac.py')])));

    async function asyncssh(role, { name }, job) {
      peer.stdin.write(`${JSON.stringify({ role, algorithm: name, ...pump, ...job })}\n`);
      return JSON.parse((await peer.stdout.waitFor(new RegExp(`${role} ${name} (.*)\n`)))[1]);
    }

    for (const [index, algorithm] of all.entries()) {
      it(`our manager admits its ${algorithm.name}`, async () => {
        const login = { devices: byHmac({ secrets, algorithms: all }), username: 'admin' };
        let arrival;
        const port = await listenOnLoopback((socket) => (arrival = acceptDevice(socket, login)));
        const pem = await keys[index].export({ format: 'pkcs8' });
        expect(await asyncssh('device', algorithm, { port, key: pem })).to.equal('connected');
        const { id, hostKey, client } = await arrival;
        expect([id, hostKey.type, (await client.run('x')).exitCode]).to.eql(['pump', algorithm.name, 42]);
        await client.close();
      });

      it(`it accepts our ${algorithm.name}`, async () => {
        const server = await listen({
          port: 0,
          algorithms: { hostKey: all },
          hostKeys: [withHmac(keys[index], { ...pump, algorithm })],
          auth: { password: () => true },
          exec: () => 42,
        });
        onCleanup(() => server.close());
        expect(await asyncssh('manager', algorithm, { port: server.port })).to.equal(42);
      });
    }
  });
});
