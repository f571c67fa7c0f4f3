import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { knownHostsLine } from '@hawser/keys';
import { generateKey, parseKnownHosts, SshError } from '@hawser/ssh';
import { dialLoopback, LOOPBACK, onCleanup, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, hostKey, serve, userKey } from './setup.ts';

const ours = hostKey.publicKey;
const other = userKey.publicKey;

describe('trusting a host', () => {
  let server, attempts;
  beforeEach(async () => {
    attempts = 0;
    server = await serve({ auth: { publicKey: () => ++attempts > 0 } });
  });
  const line = (key) => knownHostsLine(LOOPBACK, server.port, key);

  async function refused(options, code, pattern) {
    const error = await failure(dial(server, options), code, pattern);
    expect(error.message).to.include(ours.fingerprint());
    expect((await server.connections.at(-1).closed).reason).to.equal(9);
    expect(attempts).to.equal(0);
    return error;
  }

  it('takes a fingerprint, a key, a .pub line, a list, known hosts or a function', async () => {
    const ways = [
      ours.fingerprint(),
      ours,
      `${ours.toString()}\n`,
      [other, ours.fingerprint()],
      parseKnownHosts(line(ours)),
      async ({ key, host, port }) => key.equals(ours) && host === LOOPBACK && port === server.port,
    ];
    for (const trustHost of ways) expect((await dial(server, { trustHost })).hostKey.equals(ours)).to.equal(true);
  });

  it('tells a wrong, an unknown, a changed and a revoked key apart, and sends no credential', async () => {
    await refused({ trustHost: other }, 'HOST_KEY_REJECTED');
    await refused({ trustHost: other.fingerprint() }, 'HOST_KEY_REJECTED');
    await refused({ trustHost: [] }, 'HOST_KEY_REJECTED');
    await refused({ trustHost: parseKnownHosts('') }, 'HOST_KEY_UNKNOWN');
    await refused({ trustHost: parseKnownHosts(line(other)) }, 'HOST_KEY_CHANGED');
    await refused({ trustHost: parseKnownHosts(`${line(ours)}\n@revoked * ${ours}`) }, 'HOST_KEY_REVOKED');
  });

  it('takes nothing but true for a yes', async () => {
    for (const answer of [false, undefined, 1, 'yes', {}]) {
      await refused({ trustHost: async () => answer }, 'HOST_KEY_REJECTED');
    }
    const cause = new Error('no database');
    expect((await refused({ trustHost: () => Promise.reject(cause) }, 'HOST_KEY_REJECTED')).cause).to.equal(cause);
    const own = new SshError('HOST_KEY_CHANGED', ours.fingerprint());
    await refused({ trustHost: () => Promise.reject(own) }, 'HOST_KEY_CHANGED');
  });

  it('has no value that switches the check off', async () => {
    for (const trustHost of [true, false, '', '*', 'MD5:00:11']) {
      await failure(dial(server, { trustHost }), 'INVALID_ARGUMENT', /trustHost takes/);
    }
  });

  it('asks a server with several keys for the type that is trusted', async () => {
    const ecdsa = await generateKey('ecdsa');
    server = await serve({ hostKeys: [hostKey, ecdsa] });
    for (const trustHost of [ecdsa.publicKey, parseKnownHosts(line(ecdsa.publicKey))]) {
      expect((await dial(server, { trustHost })).algorithms.hostKey).to.equal('ecdsa-sha2-nistp256');
    }
  });

  describe('without trustHost', () => {
    const options = { trustHost: undefined };
    beforeEach(() => {
      const { HOME } = process.env;
      process.env.HOME = tempFolder();
      onCleanup(() => (process.env.HOME = HOME));
    });
    function writeKnownHosts(text) {
      mkdirSync(join(process.env.HOME, '.ssh'), { recursive: true });
      writeFileSync(join(process.env.HOME, '.ssh/known_hosts'), text);
    }

    it('checks ~/.ssh/known_hosts', async () => {
      writeKnownHosts(line(other));
      await refused(options, 'HOST_KEY_CHANGED', /known_hosts/);
      writeKnownHosts(line(ours));
      await dial(server, options);
      expect(attempts).to.equal(1);
    });

    it('shows the fingerprint when there is no such file, or no host name', async () => {
      await refused(options, 'HOST_KEY_UNKNOWN', /pass trustHost/);
      writeKnownHosts(`* ${ours}`);
      await refused({ ...options, host: undefined, stream: await dialLoopback(server.port) }, 'HOST_KEY_UNKNOWN');
    });
  });
});
