import { generateKeyPairSync } from 'node:crypto';
import { parsePrivateKey, withHmac, withX509Chain } from '@hawser/keys';
import { hmacSshDss, hmacSshRsa, x509v3SshDss, x509v3SshRsa } from '@hawser/legacy';
import { byHmac, byX509, callHome, listenForDevices } from '@hawser/reverse';
import { makeKeyFile, needsPeers, runOrThrow, startHawser, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue } from '../../netconf/test/tls-certificates.ts';
import { run } from '../src/call-home/command.ts';
import { manage, newSecret, secretFile, stop, to } from './fleet-tools.ts';

describe('X.509 and hmac-* host keys that sign with SHA-1', () => {
  needsPeers('ssh', 'openssl');
  let userKey, ca, rsa, dsa;

  async function device(id, type, options) {
    const { privateKey, publicKey } = generateKeyPairSync(type, options);
    const publicFile = tempFile('public', publicKey.export({ type: 'spki', format: 'pem' }));
    const pem = privateKey.export({ type: 'pkcs8', format: 'pem' });
    const keyFile = secretFile(pem);
    const subject = ['-subj', `/CN=${id}`, '-force_pubkey', publicFile];
    const chain = await runOrThrow('openssl', ['x509', '-new', ...subject, '-CA', ca.file, '-CAkey', ca.keyFile]);
    return { id, keyFile, chain, key: await parsePrivateKey(pem), secret: newSecret() };
  }

  before(async () => {
    [userKey, ca] = await Promise.all([makeKeyFile(), issue('/CN=Maker', undefined, CA)]);
    rsa = await device('rsa', 'rsa', { modulusLength: 2048 });
    dsa = await device('dsa', 'dsa', { modulusLength: 1024, divisorLength: 160 });
  });

  it('are taken by manage with --legacy, unless a list takes their plain algorithm away', async () => {
    const flags = [
      ...['-l', 'admin', '-i', userKey.path, '--anchors', ca.file, '--serial-numbers', tempFile('serials', 'rsa\ndsa')],
      ...['--hmac-secrets', secretFile(`rsa ${rsa.secret}\ndsa ${dsa.secret}`)],
    ];
    const managers = await Promise.all(
      [[], ['--legacy'], ['--legacy', '-oHostKeyAlgorithms=-ssh-dss']].map((more) => manage(...flags, ...more)),
    );
    async function admitted({ port }) {
      const names = [];
      for (const [{ id, key, chain, secret }, algorithm] of [
        [rsa, x509v3SshRsa],
        [rsa, hmacSshRsa],
        [dsa, x509v3SshDss],
        [dsa, hmacSshDss],
      ]) {
        const hostKey = algorithm.name.startsWith('hmac')
          ? withHmac(key, { serverId: id, secret, algorithm })
          : withX509Chain(key, chain, { algorithm });
        const options = { hostKeys: [hostKey], algorithms: { hostKey: [algorithm] }, auth: { publicKey: () => true } };
        const connection = await callHome({ host: '127.0.0.1', port, ...options });
        const [login] = await Promise.allSettled([connection.loggedIn]);
        if (login.status === 'fulfilled') names.push(connection.algorithms.hostKey);
        await connection.close();
      }
      return names;
    }
    expect(await Promise.all(managers.map(admitted))).to.eql([
      [],
      ['x509v3-ssh-rsa', 'hmac-ssh-rsa', 'x509v3-ssh-dss', 'hmac-ssh-dss'],
      ['x509v3-ssh-rsa', 'hmac-ssh-rsa'],
    ]);
    await managers[0].next({ event: 'refused', message: /To allow hmac-ssh-dss, which is obsolete, pass --legacy/ });
  });

  const letIn = () => ['--user', 'admin', '--authorized-keys', `${userKey.path}.pub`];
  const x509 = ({ keyFile, chain }) => [`--host-key=x=${keyFile}`, `--certificate=x=${tempFile('chain', chain)}`];
  const hmac = ({ id, keyFile, secret }) => [
    `--host-key=h=${keyFile}`,
    `--hmac-id=${id}`,
    `--hmac-secret=h=${secretFile(secret)}`,
  ];

  /** The host key algorithm that each call agrees on, with a manager that asks for one algorithm after another. */
  async function shown({ id, secret }, wanted, flags) {
    const calls = wanted.map(async (algorithm) => {
      const algorithms = algorithm && [algorithm];
      const devices = algorithm?.name.startsWith('hmac')
        ? byHmac({ secrets: { [id]: secret }, algorithms })
        : byX509({ anchors: ca.pem, serialNumbers: [id], algorithms });
      const refusal = {};
      const refused = new Promise((resolve) => (refusal.onError = ({ code }) => resolve(code)));
      const manager = await listenForDevices({
        port: 0,
        devices,
        username: 'admin',
        privateKey: userKey.privateText,
        ...refusal,
      });
      const running = startHawser(['call-home', ...to(manager.port), ...letIn(), ...flags]);
      const arrival = manager[Symbol.asyncIterator]().next();
      const outcome = await Promise.race([refused, arrival.then(({ value }) => value?.client.algorithms.hostKey)]);
      await manager.close();
      await (flags.includes('--once') ? running.exit : stop(running));
      return outcome;
    });
    return Promise.all(calls);
  }

  it('are shown by call-home with --legacy, beside the modern form of an RSA key', async () => {
    const both = (each) => ['--legacy', ...x509(each), ...hmac(each)];
    expect(
      await Promise.all([
        shown(rsa, [undefined, x509v3SshRsa, hmacSshRsa], both(rsa)),
        shown(dsa, [x509v3SshDss, hmacSshDss], ['--once', ...both(dsa)]),
        shown(rsa, [x509v3SshRsa], x509(rsa)),
      ]),
    ).to.eql([
      ['x509v3-rsa2048-sha256', 'x509v3-ssh-rsa', 'hmac-ssh-rsa'],
      ['x509v3-ssh-dss', 'hmac-ssh-dss'],
      ['NO_COMMON_ALGORITHM'],
    ]);
  });

  it('stop call-home at the start if a DSA key has no --legacy', async () => {
    for (const flags of [x509(dsa), hmac(dsa)]) {
      const error = await run(['--once', '--config', 'missing', ...letIn(), ...flags]).catch((thrown) => thrown);
      expect(error.message).to.match(/is a DSA key. To allow \w+-ssh-dss, which is obsolete, pass --legacy/);
    }
  });
});
