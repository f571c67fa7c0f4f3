import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import {
  makeKeyFile,
  needsPeers,
  onCleanup,
  peerFile,
  runHawser,
  sshKeygen,
  startSshAgent,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { strings } from '../../keys/test/samples.ts';
import { softwareToken } from '../../keys/test/software-token.ts';
import { askpass, certify, sshdTarget } from './launch.ts';

const encrypted = (type, ...args) => makeKeyFile(type, { passphrase: 'secret', args: ['-a', '1', ...args] });

/** The file that ssh-keygen writes for a security key, with no handle in it, and an agent that has the token. */
function securityKey(token) {
  const { blob } = token.publicKey;
  const one = Buffer.of(0, 0, 0, 1);
  const body = Buffer.concat([
    Buffer.from('openssh-key-v1\0'),
    strings('none', 'none', ''),
    one,
    strings(blob, Buffer.alloc(8)),
  ]);
  const [begin, end] = ['BEGIN', 'END'].map((word) => `-----${word} OPENSSH PRIVATE KEY-----\n`);
  const reply = (request) => {
    if (request[4] === 11) return [Buffer.of(12), one, strings(blob, '')];
    return request[4] === 13
      ? [Buffer.of(14), strings(token.sign(request.subarray(13 + blob.length, -4)))]
      : [Buffer.of(5)];
  };
  const SSH_AUTH_SOCK = join(tempFolder(), 'agent');
  const agent = createServer((socket) =>
    socket.on('data', (request) => socket.write(strings(Buffer.concat(reply(request))))),
  );
  agent.listen(SSH_AUTH_SOCK);
  onCleanup(() => void agent.close());
  return { path: tempFile('key', `${begin}${body.toString('base64')}\n${end}`, 0o600), env: { SSH_AUTH_SOCK } };
}

describe('hawser ssh with keys', () => {
  needsPeers('ssh', 'sshd');
  const token = softwareToken('sk-ssh-ed25519@openssh.com');
  let target, authority, locked, pem, other;
  before(async () => {
    [authority, other, locked, pem] = await Promise.all([
      makeKeyFile(),
      makeKeyFile(),
      encrypted('ed25519'),
      encrypted('ecdsa', '-m', 'PEM'),
    ]);
    const key = await makeKeyFile();
    const authorizedKeys = [
      ...[key, locked, pem].map(({ publicLine }) => publicLine),
      `command="echo other" ${other.publicLine}`,
      String(token.publicKey),
      `cert-authority ${authority.publicLine}`,
    ];
    target = await sshdTarget({ key, authorizedKeys });
  });

  const ssh = (flags, options = {}, command = 'echo in') =>
    runHawser(
      ['ssh', ...target.place, `-oUserKnownHostsFile=${target.knownHosts}`, ...flags, '127.0.0.1', command],
      options,
    );
  const IN = { exitCode: 0, stdout: 'in\n', stderr: '' };

  async function agentWith(...keys) {
    const agent = await startSshAgent();
    for (const { path, privateText } of keys) {
      const copy = tempFile('key', privateText, 0o600);
      if (path === locked.path) await sshKeygen(['-p', '-P', 'secret', '-N', '', '-f', copy]);
      await agent.add(copy);
    }
    return { ...agent, env: { SSH_AUTH_SOCK: agent.path } };
  }

  describe('that are encrypted', () => {
    it('asks only for the one that the server would take, and again after a typo', async () => {
      const { env, asked } = askpass(['typo', 'secret']);
      expect(await ssh(['-i', (await encrypted('ed25519')).path, '-i', locked.path], { env })).to.include(IN);
      expect(asked()).to.deep.equal(Array(2).fill(`Enter passphrase for key '${locked.path}': `));
    });

    it('asks nothing in BatchMode, and says why the key was not used', async () => {
      const { env, asked } = askpass(['secret']);
      const { exitCode, stderr } = await ssh(['-oBatchMode=yes', '-i', locked.path], { env });
      expect(exitCode).to.equal(255);
      expect(stderr).to.match(/It is encrypted.*\n.*Permission denied/);
      expect(asked()).to.be.empty;
    });

    it('takes the public half of a PEM file from beside it, and asks at once if there is none', async () => {
      const [stranger, { env, asked }] = [await encrypted('ecdsa', '-m', 'PEM'), askpass(['secret', 'secret'])];
      expect(await ssh(['-i', stranger.path, '-i', pem.path], { env })).to.include(IN);
      expect(await ssh(['-i', tempFile('key', pem.privateText, 0o600)], { env })).to.include(IN);
      expect(asked()).to.have.length(2);
    });

    it("uses the agent's copy, or another of its keys, before asking", async () => {
      const { env, asked } = askpass(['secret']);
      const both = await agentWith(other, locked);
      expect(await ssh(['-i', locked.path], { env: { ...env, ...both.env } })).to.include(IN);
      expect((await ssh(['-i', pem.path], { env: { ...env, ...both.env } })).stdout).to.equal('other\n');
      expect(asked()).to.be.empty;
    });
  });

  describe('in an agent', () => {
    it('finds it by SSH_AUTH_SOCK or IdentityAgent', async () => {
      const { path, env } = await agentWith(target.userKey);
      expect(await ssh([], { env })).to.include(IN);
      expect(await ssh([`-oIdentityAgent=${path}`])).to.include(IN);
      expect((await ssh(['-oIdentityAgent=none'], { env })).exitCode).to.equal(255);
    });

    it('uses only those that are named under IdentitiesOnly, if only by a .pub file', async () => {
      const { env } = await agentWith(other, target.userKey);
      expect(await ssh(['-oIdentitiesOnly=yes', '-i', `${target.userKey.path}.pub`], { env })).to.include(IN);
      expect((await ssh(['-oIdentitiesOnly=yes'], { env })).exitCode).to.equal(255);
    });

    it("signs there for a security key's file, and says so if there is no agent", async () => {
      const { path, env } = securityKey(token);
      expect(await ssh(['-oIdentitiesOnly=yes', '-i', path], { env })).to.include(IN);
      expect((await ssh(['-i', path])).stderr).to.match(/Skipping a key.*through an agent/);
    });

    it('goes on without one that is gone', async () => {
      const env = { SSH_AUTH_SOCK: join(tempFolder(), 'gone') };
      expect(await ssh(['-A', '-i', target.userKey.path], { env })).to.include(IN);
    });

    it('forwards it only when told to', async () => {
      const { env } = await agentWith(target.userKey);
      const list = async (...flags) => (await ssh(flags, { env }, `${peerFile('ssh', 'ssh-add')} -l`)).stdout;
      expect(await list('-A')).to.include(target.userKey.fingerprint);
      expect(await list(`-oForwardAgent=${(await agentWith(other)).path}`)).to.include(other.fingerprint);
      expect(await list()).to.equal('');
      expect(await list('-oForwardAgent=yes', '-a')).to.equal('');
    });
  });

  describe('that have a certificate', () => {
    const certified = async (key) => ({ key, path: await certify(authority, key, '-n', userInfo().username) });

    it('finds it beside a default identity', async () => {
      const { key, path } = await certified(await makeKeyFile('ecdsa'));
      const home = tempFolder();
      mkdirSync(join(home, '.ssh'));
      copyFileSync(key.path, join(home, '.ssh/id_ecdsa'));
      copyFileSync(path, join(home, '.ssh/id_ecdsa-cert.pub'));
      expect(await ssh([], { home })).to.include(IN);
    });

    it('pairs a CertificateFile with an encrypted key or with one in the agent', async () => {
      const [inFile, inAgent] = [await certified(await encrypted('ed25519')), await certified(await makeKeyFile())];
      const moved = join(tempFolder(), 'papers');
      renameSync(inFile.path, moved);
      expect(await ssh([`-oCertificateFile=${moved}`, '-i', inFile.key.path], askpass(['secret']))).to.include(IN);
      const { env } = await agentWith(inAgent.key);
      rmSync(inAgent.key.path);
      expect(await ssh([`-oCertificateFile=${inAgent.path}`, '-oIdentitiesOnly=yes'], { env })).to.include(IN);
    });
  });

  describe('of an unknown host', () => {
    async function meet(answers, ...flags) {
      const [file, { env, asked }] = [join(tempFolder(), 'known_hosts'), askpass(answers)];
      const result = await target.ssh([`-oUserKnownHostsFile=${file}`, ...flags], 'echo in', { env });
      return { ...result, file, asked: asked() };
    }

    it('shows the fingerprint, insists on a whole yes, and records the key', async () => {
      const { stdout, asked, file } = await meet(['y', 'yes']);
      expect(stdout).to.equal('in\n');
      expect(asked).to.have.length(2);
      expect(asked[0]).to.include(target.name).and.to.include(target.sshd.hostKey.fingerprint);
      expect(readFileSync(file, 'utf8')).to.include(`${target.name} ssh-ed25519 `);
    });

    it('takes the fingerprint for a yes, and hashes the name so that ssh-keygen finds it', async () => {
      const { stdout, file } = await meet([target.sshd.hostKey.fingerprint], '-oHashKnownHosts=yes');
      expect(stdout).to.equal('in\n');
      expect(readFileSync(file, 'utf8')).to.match(/^\|1\|/);
      expect(await sshKeygen(['-F', target.name, '-f', file])).to.include('found: line 1');
    });

    it('records nothing after a no or another fingerprint, or in BatchMode', async () => {
      for (const { exitCode, file } of [
        await meet(['no', 'yes']),
        await meet([other.fingerprint, 'yes']),
        await meet(['yes'], '-oBatchMode=yes'),
      ]) {
        expect(exitCode).to.equal(255);
        expect(existsSync(file)).to.be.false;
      }
    });
  });

  describe('of a host with a certificate', () => {
    let host, trusting;
    before(async () => {
      const hostKey = await makeKeyFile();
      const certificate = await certify(authority, hostKey, '-h', '-n', '127.0.0.1');
      host = await sshdTarget({ hostKeys: [hostKey], config: [`HostCertificate ${certificate}`] });
      trusting = `-oUserKnownHostsFile=${tempFile('known_hosts', `@cert-authority * ${authority.publicLine}\n`)}`;
    });

    it('trusts it through @cert-authority, for its own name and a permitted signature', async () => {
      expect(await host.ssh([trusting], 'echo in')).to.include(IN);
      const renamed = await host.ssh([trusting, '-oHostKeyAlias=other', '-oStrictHostKeyChecking=no'], 'true');
      expect(renamed.stderr).to.include('a certificate that does not hold');
      const narrowed = await host.ssh([trusting, '-oCASignatureAlgorithms=-ssh-ed25519'], 'true');
      expect(narrowed.stderr).to.include('is not known');
    });

    it('records the plain key if the CA is unknown', async () => {
      const file = join(tempFolder(), 'known_hosts');
      const flags = ['-oStrictHostKeyChecking=accept-new', '-oHostKeyAlgorithms=ssh-ed25519-cert-v01@openssh.com'];
      await host.ssh([`-oUserKnownHostsFile=${file}`, ...flags], 'true');
      expect(readFileSync(file, 'utf8')).to.include(`${host.name} ssh-ed25519 `);
    });
  });
});
