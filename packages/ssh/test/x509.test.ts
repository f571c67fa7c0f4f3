import { join } from 'node:path';
import { trustX509, verifyX509, x509Algorithms } from '@hawser/keys';
import { x509v3SshDss, x509v3SshRsa } from '@hawser/legacy';
import { LOOPBACK, needsPeers, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { CA, issue, signerOf } from '../../keys/test/x509-authority.ts';
import { startPython } from '../../testkit/src/python.ts';
import { dial, failure, serve } from './setup.ts';

const KINDS = {
  'x509v3-ecdsa-sha2-nistp256': 'P-256',
  'x509v3-ecdsa-sha2-nistp384': 'P-384',
  'x509v3-ecdsa-sha2-nistp521': 'P-521',
  'x509v3-rsa2048-sha256': 'rsa2048',
  'x509v3-ssh-rsa': 'rsa2048',
  'x509v3-ssh-dss': 'dsa',
};

describe('X.509 host and user keys', () => {
  needsPeers('openssl');
  let root, by;
  before(async () => {
    root = await issue('/CN=Root', { extensions: CA });
    by = await issue('/CN=Middle', { by: root, extensions: CA });
  });

  const host = (options) =>
    issue('/CN=host', {
      by,
      extensions: [`subjectAltName=IP:${LOOPBACK}`, 'extendedKeyUsage=secureShellServer'],
      ...options,
    });
  const user = (options) => issue('/CN=ada', { by, extensions: ['extendedKeyUsage=secureShellClient'], ...options });

  async function ourServer(algorithm, certificate) {
    return serve({
      algorithms: { hostKey: [algorithm], userKey: [algorithm] },
      hostKeys: [await signerOf(certificate, { algorithm })],
      auth: {
        publicKey: ({ username, key }) =>
          verifyX509(key, { anchors: root.pem, purpose: 'user', name: username }).then(
            () => true,
            () => false,
          ),
      },
      exec: () => 42,
    });
  }

  async function ourClient(algorithm, certificate, server, options) {
    return dial(server, {
      algorithms: { hostKey: [algorithm], userKey: [algorithm] },
      privateKey: await signerOf(certificate, { algorithm }),
      trustHost: trustX509({ anchors: root.pem }),
      ...options,
    });
  }

  describe('against asyncssh', () => {
    needsPeers('asyncssh');

    let peer;
    before(() => (peer = startPython('asyncssh', [join(import.meta.dirname, 'asyncssh_x509.py')])));

    async function asyncssh(role, { name }, { key, chain }, port) {
      const files = { key: tempFile('key', key), chain: tempFile('chain', chain) };
      peer.stdin.write(`${JSON.stringify({ role, algorithm: name, anchor: root.pem, port, ...files })}\n`);
      return JSON.parse((await peer.stdout.waitFor(new RegExp(`${role} ${name} (.*)\n`)))[1]);
    }

    for (const algorithm of [...x509Algorithms, x509v3SshRsa, x509v3SshDss]) {
      const kind = KINDS[algorithm.name];

      it(`our client trusts a host and logs in with ${algorithm.name}`, async () => {
        const port = await asyncssh('server', algorithm, await host({ kind }));
        expect(port).to.be.a('number');
        const client = await ourClient(algorithm, await user({ kind }), { port });
        expect(client.hostKey.type).to.equal(algorithm.name);
        expect((await client.run('x')).exitCode).to.equal(42);
      });

      it(`our server proves itself and admits a user with ${algorithm.name}`, async () => {
        const { port } = await ourServer(algorithm, await host({ kind }));
        expect(await asyncssh('client', algorithm, await user({ kind }), port)).to.equal(42);
      });
    }
  });

  const [p256] = x509Algorithms;

  it('fail to connect to a host whose certificate is for another', async () => {
    const server = await ourServer(p256, await host({ extensions: ['subjectAltName=DNS:other.example'] }));
    await failure(ourClient(p256, await user(), server), 'CERTIFICATE_REJECTED', /other\.example/);
  });

  it('admit nobody under another name, or from another CA', async () => {
    const server = await ourServer(p256, await host());
    const stranger = await issue('/CN=Root', { extensions: CA });
    await failure(ourClient(p256, await user(), server, { username: 'bob' }), 'AUTH_FAILED');
    await failure(ourClient(p256, await user({ by: stranger }), server), 'AUTH_FAILED');
  });
});
