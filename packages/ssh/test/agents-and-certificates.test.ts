import { join } from 'node:path';
import { AgentClient, listenAgent, MemoryAgent } from '@hawser/agent';
import { signCertificate, verifyCertificate, withCertificate } from '@hawser/keys';
import { generateKey, parseAuthorizedKeys, parseKnownHosts } from '@hawser/ssh';
import {
  LOOPBACK,
  makeKeyFile,
  needsPeers,
  onCleanup,
  peerFile,
  runSsh,
  startSshAgent,
  startSshd,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, hostKey, latch, scriptedServer, serve, userKey } from './setup.ts';

const authority = await generateKey('ed25519');
const certify = (key, fields) =>
  signCertificate(authority, { key: key.publicKey, type: 'user', keyId: 'test', principals: ['ada'], ...fields });
const loginTo = (sshd, options) =>
  dial(sshd, { username: sshd.username, trustHost: sshd.hostKey.publicLine, privateKey: [], ...options });

function agentWith(...keys) {
  const agent = new MemoryAgent();
  for (const key of keys) agent.add(key);
  return agent;
}

async function listKeys({ agent, stdout }) {
  if (!agent) return 1;
  const client = await AgentClient.open(agent);
  await stdout.write((await client.keys()).map((key) => key.fingerprint()).join());
  client.close();
  return 0;
}

describe('an agent', () => {
  it('has its keys tried after our own, and only those that are wanted', async () => {
    const [own, unwanted] = [await generateKey('ed25519'), await generateKey('ed25519')];
    const seen = [];
    const server = await serve({
      auth: { publicKey: ({ key }) => seen.push(key.fingerprint()) && key.equals(userKey.publicKey) },
    });
    await dial(server, {
      privateKey: own,
      agent: agentWith(unwanted, own, userKey),
      agentKeys: (key) => !key.equals(unwanted.publicKey),
    });
    expect(seen).to.eql([own, userKey].map(({ publicKey }) => publicKey.fingerprint()));
  });

  it('signs in place of a signer that would have to ask for a passphrase', async () => {
    const locked = { publicKey: userKey.publicKey, sign: () => expect.fail('asked') };
    const client = await dial(await serve({ exec: () => 7 }), { privateKey: locked, agent: agentWith(userKey) });
    expect(await client.run('')).to.include({ exitCode: 7 });
  });

  it('is named as the cause when it cannot be reached', async () => {
    await failure(dial(await serve(), { agent: join(tempFolder(), 'none') }), 'AGENT_FAILED');
  });

  it('is forwarded only if the client, the server and the restrictions all allow it', async () => {
    async function exitCode(clientSide, agentForwarding, restrictions) {
      const server = await serve({ auth: { publicKey: () => ({ restrictions }) }, agentForwarding, exec: listKeys });
      const client = await dial(server, { agent: agentWith(userKey), forwardAgent: clientSide });
      return (await client.run('')).exitCode;
    }
    expect(await exitCode(true, true, {})).to.equal(0);
    expect(await exitCode(undefined, true, {})).to.equal(1);
    expect(await exitCode(true, undefined, {})).to.equal(1);
    expect(await exitCode(true, true, { agentForwarding: false })).to.equal(1);
  });

  it('is refused to a server that was not offered it', async () => {
    for (const forwardAgent of [false, true]) {
      const answer = latch();
      const server = await scriptedServer((event, machine) => {
        if (event.type === 'logged-in') machine.openChannel('auth-agent@openssh.com');
        if (event.type === 'channel-refused' || event.type === 'channel-opened') answer.open(event.type);
      });
      await dial(server, { agent: agentWith(userKey), forwardAgent });
      expect(await answer).to.equal('channel-refused');
    }
  });

  describe('with OpenSSH', () => {
    needsPeers('ssh', 'sshd');

    it('logs us in to sshd with each type of key in ssh-agent', async () => {
      for (const [type, bits] of [['ed25519'], ['ecdsa'], ['rsa', 2048]]) {
        const [agent, key] = [await startSshAgent(), await makeKeyFile(type, { bits })];
        await agent.add(key.path);
        const client = await loginTo(await startSshd({ authorizedKeys: [key.publicLine] }), { agent: agent.path });
        expect(await client.run('true')).to.include({ exitCode: 0 });
      }
    });

    it('is forwarded through sshd to ssh-add', async () => {
      const sshd = await startSshd({ authorizedKeys: [userKey.publicKey.toString()] });
      const client = await loginTo(sshd, { agent: agentWith(userKey), forwardAgent: true });
      const { stdout } = await client.run(`${peerFile('ssh', 'ssh-add')} -l`);
      expect(stdout).to.include(userKey.publicKey.fingerprint());
    });

    it('is forwarded by the real ssh, and logs our server in to a further host', async () => {
      const further = await serve({ exec: () => 9 });
      const socket = await listenAgent(agentWith(userKey));
      onCleanup(() => socket.close());
      const exec = async ({ agent }) => (await (await dial(further, { privateKey: [], agent })).run('')).exitCode;
      const { port } = await serve({ agentForwarding: true, exec });
      const options = { IdentityAgent: socket.path, IdentitiesOnly: 'no', ForwardAgent: 'yes' };
      expect(await runSsh({ port, hostKey: hostKey.publicKey.toString(), options }, 'x')).to.include({ exitCode: 9 });
    });

    it('keeps the limits of a key that ssh-agent holds for one host', async () => {
      const [agent, key] = [await startSshAgent(), await makeKeyFile()];
      const knownHosts = tempFile('known_hosts', `allowed ${hostKey.publicKey}\n`);
      await agent.add('-H', knownHosts, '-h', 'allowed', key.path);
      const options = { privateKey: [], agent: agent.path, forwardAgent: true };
      const serving = { auth: { publicKey: () => true }, agentForwarding: true, exec: listKeys };
      // It may log in there, but that host may not use it.
      expect(await (await dial(await serve(serving), options)).run('')).to.include({ exitCode: 0, stdout: '' });
      const other = await serve({ ...serving, hostKeys: [userKey] });
      await failure(dial(other, { ...options, trustHost: userKey.publicKey }), 'AUTH_FAILED');
    });
  });
});

describe('certificates', () => {
  const trusting = ({ key, username }) => ({
    restrictions: verifyCertificate(key, { authorities: [authority.publicKey], type: 'user', principal: username }),
  });

  it('admit their principal, under their restrictions, and a bad one is an ordinary refusal', async () => {
    const server = await serve({ auth: { publicKey: trusting }, exec: ({ command, stdout }) => stdout.write(command) });
    const certificate = await certify(userKey, { criticalOptions: { 'force-command': 'backup' } });
    expect((await (await dial(server, { certificate: certificate.toString() })).run('sh')).stdout).to.equal('backup');
    await dial(server, { certificate, privateKey: [], agent: agentWith(userKey) });
    await failure(dial(server, { certificate, username: 'eve' }), 'AUTH_FAILED');
    const elsewhere = await certify(userKey, { criticalOptions: { 'source-address': '192.0.2.0/24' } });
    await failure(dial(server, { certificate: elsewhere }), 'AUTH_FAILED');
    expect(server.errors).to.eql([]);
  });

  it('do not make two factors of one key', async () => {
    const publicKey = ({ completed }) => completed.length > 0 || { next: ['publickey'] };
    const server = await serve({ auth: { publicKey } });
    await failure(dial(server, { certificate: await certify(userKey) }), 'AUTH_FAILED', /first step/);
    await dial(server, { privateKey: [userKey, hostKey] });
  });

  it('vouch for a host by name', async () => {
    const trustHost = parseKnownHosts(`@cert-authority * ${authority.publicKey}`);
    async function serverFor(name) {
      const certificate = await certify(hostKey, { type: 'host', principals: [name] });
      return serve({ hostKeys: [hostKey, withCertificate(hostKey, certificate)] });
    }
    expect((await dial(await serverFor(LOOPBACK), { trustHost })).hostKey.certificate.keyId).to.equal('test');
    const error = await dial(await serverFor('elsewhere'), { trustHost }).catch((thrown) => thrown);
    expect(error.code).to.match(/^HOST_KEY_/);
  });

  it('are not mistaken for a plain key in the option', async () => {
    await failure(dial(await serve(), { certificate: userKey.publicKey }), 'INVALID_ARGUMENT', /-cert.pub/);
  });
});

describe('the restrictions on a login itself', () => {
  it('are enforced even if the handler does not pass the address on', async () => {
    const outcome = async (restrictions) =>
      dial(await serve({ auth: { publicKey: () => ({ restrictions }) } })).then(
        () => 'in',
        ({ code }) => code,
      );
    expect(await outcome({ from: [['127.0.0.0/8']] })).to.equal('in');
    expect(await outcome({ from: [['10.*']] })).to.equal('AUTH_FAILED');
    expect(await outcome({ verifyRequired: true })).to.equal('AUTH_FAILED');
  });

  it('come from authorized_keys as they are', async () => {
    const keys = parseAuthorizedKeys(
      `from="10.*",command="far" ${userKey.publicKey}\nrestrict,command="near" ${userKey.publicKey}`,
    );
    const auth = { publicKey: (attempt) => keys.find(attempt.key, attempt) };
    const client = await dial(await serve({ auth, exec: ({ command, stdout }) => stdout.write(command) }));
    expect((await client.run('sh')).stdout).to.equal('near');
  });
});
