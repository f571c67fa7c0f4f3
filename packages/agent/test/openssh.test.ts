import { MemoryAgent, socketAgent } from '@hawser/agent';
import { generateKey, parsePrivateKey, sshDss, sshEd25519, withCertificate } from '@hawser/keys';
import {
  makeKeyFile,
  needsPeers,
  onCleanup,
  peerFile,
  run,
  runSsh,
  startSshAgent,
  startSshd,
  tempFile,
} from '@hawser/testkit';
import { expect } from 'chai';
import {
  algorithmsFor,
  certifiedKey,
  clientOf,
  DATA,
  expectSigns,
  failure,
  KEY_TYPES,
  listenerOf,
} from './fixtures.ts';

const lines = (...keys) => keys.map((key) => `${key}\n`).join('');

describe('our client and the real ssh-agent', () => {
  needsPeers('ssh');
  let agent, client;
  beforeEach(async () => {
    agent = await startSshAgent();
    client = await clientOf(socketAgent(agent.path));
  });

  for (const [type, bits] of KEY_TYPES) {
    it(`add, list, use and remove a key and its certificate: ${type}`, async () => {
      const { file, key, certificate } = await certifiedKey(type, bits);
      await client.add(key);
      await client.add(key, { certificate });
      expect(await agent.add('-L')).to.equal(lines(file.publicLine, certificate));
      await agent.add('-T', `${file.path}-cert.pub`);

      const signers = await client.signers();
      expect(signers.map(({ publicKey }) => String(publicKey))).to.eql([file.publicLine, String(certificate)]);
      for (const signer of type === 'dsa' ? [] : signers) {
        expect(algorithmsFor(signer.publicKey)).to.have.length(type === 'rsa' ? 2 : 1);
        for (const algorithm of algorithmsFor(signer.publicKey)) await expectSigns(signer, algorithm);
      }
      if (type === 'dsa') await expectSigns(signers[0], sshDss);

      await client.remove(key.publicKey);
      await failure(client.remove(key.publicKey), 'AGENT_FAILED', /refused to remove/);
      expect(await agent.add('-L')).to.equal(lines(certificate));
      await client.removeAll();
      expect(await client.keys()).to.eql([]);
    });
  }

  it('lock and unlock', async () => {
    await client.add(await generateKey('ed25519'), { lifetime: 3600 });
    const [signer] = await client.signers();
    await client.lock('sésame');
    await failure(signer.sign(DATA, sshEd25519), 'AGENT_FAILED', /refused to sign/);
    await failure(client.unlock('sesame'), 'AGENT_FAILED', /passphrase is wrong/);
    await client.unlock(Buffer.from('sésame'));
    await expectSigns(signer, sshEd25519);
  });

  it('make no signature that nobody has confirmed', async () => {
    await client.add(await generateKey('ed25519'), { lifetime: 3600, confirm: true });
    const [signer] = await client.signers();
    await failure(signer.sign(DATA, sshEd25519), 'AGENT_FAILED', /refused to sign/);
  });

  it('bind a session, but only with the signature of its host', async () => {
    const host = await generateKey('ed25519');
    const sessionId = new Uint8Array(32).fill(1);
    const binding = {
      hostKey: host.publicKey,
      sessionId,
      signature: host.sign(sessionId, sshEd25519),
      forwarding: true,
    };
    expect(await client.bindSession({ ...binding, signature: host.sign(DATA, sshEd25519) })).to.equal(false);
    expect(await client.bindSession(binding)).to.equal(true);
  });

  it("are given no certificate of somebody else's key", async () => {
    const { certificate } = await certifiedKey('ed25519');
    await failure(client.add(await generateKey('ed25519'), { certificate }), 'INVALID_ARGUMENT', /certificate is/);
  });
});

describe('our agent and the real ssh-add', () => {
  needsPeers('ssh');
  let agent, path, asked;
  beforeEach(async () => {
    asked = 0;
    agent = new MemoryAgent({ confirm: () => ++asked === 1 });
    ({ path } = await listenerOf(agent));
  });

  const sshAdd = (args, env?) => run(peerFile('ssh', 'ssh-add'), args, { env: { SSH_AUTH_SOCK: path, ...env } });
  const status = async (...args) => (await sshAdd(args)).exitCode;

  for (const [type, bits] of KEY_TYPES) {
    it(`add, list, test and delete a key and its certificate: ${type}`, async () => {
      const { file, certificate } = await certifiedKey(type, bits);
      expect(await sshAdd([file.path])).to.include({ exitCode: 0 });
      expect((await sshAdd(['-L'])).stdout).to.equal(lines(file.publicLine, certificate));
      expect((await sshAdd(['-l'])).stdout).to.include(`${file.fingerprint} mine`);
      expect(await sshAdd(['-T', `${file.path}.pub`, `${file.path}-cert.pub`])).to.include({ exitCode: 0, stderr: '' });
      expect(await status('-k', '-d', file.path)).to.equal(0);
      expect([await status('-k', '-d', file.path), await status('-T', `${file.path}.pub`)]).to.eql([1, 1]);
      expect((await sshAdd(['-L'])).stdout).to.equal(lines(certificate));
      expect([await status('-D'), await status('-l')]).to.eql([0, 1]);
    });
  }

  it('lock and unlock', async () => {
    const SSH_ASKPASS = tempFile('askpass', '#!/bin/sh\necho "$ANSWER"\n', 0o700);
    const typing = async (flag, ANSWER) =>
      (await sshAdd([flag], { SSH_ASKPASS, SSH_ASKPASS_REQUIRE: 'force', ANSWER })).exitCode;
    agent.add(await generateKey('ed25519'));
    expect([await typing('-x', 'right'), await status('-l'), await typing('-X', 'wrong')]).to.eql([0, 1, 1]);
    expect([await typing('-X', 'right'), await status('-l')]).to.eql([0, 0]);
  });

  it('keep a key for its lifetime', async () => {
    const file = await makeKeyFile();
    expect([await status('-t', '1h', file.path), await status('-l')]).to.eql([0, 0]);
    const { now } = Date;
    onCleanup(() => (Date.now = now));
    Date.now = () => now() + 3_600_000;
    expect(await status('-l')).to.equal(1);
  });

  it('have each use of a key confirmed', async () => {
    const file = await makeKeyFile();
    const test = () => status('-T', `${file.path}.pub`);
    expect([await status('-c', file.path), await test(), await test(), asked]).to.eql([0, 0, 1, 2]);
  });

  it('hold no key that was meant for one destination only', async () => {
    const file = await makeKeyFile();
    const knownHosts = tempFile('known_hosts', `there ${file.publicLine}\n`);
    expect((await sshAdd(['-H', knownHosts, '-h', 'there', file.path])).stderr).to.include('agent refused operation');
    expect(await status('-l')).to.equal(1);
  });
});

describe('our agent and the real ssh', () => {
  needsPeers('ssh', 'sshd');

  async function login(signer, authorized, settings?) {
    const agent = new MemoryAgent();
    agent.add(signer);
    const { port, hostKey } = await startSshd({ authorizedKeys: [authorized] });
    const options = { IdentityAgent: (await listenerOf(agent)).path, IdentitiesOnly: 'no', ...settings };
    const result = await runSsh({ port, hostKey: hostKey.publicLine, options }, 'exit 7');
    expect(result.exitCode, result.stderr).to.equal(7);
  }

  it('log in with an Ed25519 key', async () => {
    const key = await generateKey('ed25519');
    await login(key, String(key.publicKey));
  });

  it('log in with an RSA key under SHA-256', async () => {
    const file = await makeKeyFile('rsa', { bits: 1024 });
    await login(await parsePrivateKey(file.privateText), file.publicLine, { PubkeyAcceptedAlgorithms: 'rsa-sha2-256' });
  });

  it('log in with a certificate', async () => {
    const { key, certificate, authority } = await certifiedKey('rsa', 1024);
    await login(withCertificate(key, certificate), `cert-authority,principals="anne" ${authority.publicLine}`);
  });
});
