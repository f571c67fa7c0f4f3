import { copyFileSync, existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname } from 'node:path';
import {
  makeKeyFile,
  needsPeers,
  peerFile,
  runHawser,
  runSsh,
  startHawser,
  startSsh,
  startSshAgent,
  tempFile,
} from '@hawser/testkit';
import { expect } from 'chai';
import { askpass, certify, listeningPort, service, startServe } from './launch.ts';

const encrypted = (passphrase) => makeKeyFile('ed25519', { passphrase, args: ['-a', '1'] });

describe('logins to hawser serve', () => {
  needsPeers('ssh');
  const { username } = userInfo();

  it('admits a certificate through cert-authority, with its limits, and logs its id', async () => {
    const [authority, user] = [await makeKeyFile(), await makeKeyFile()];
    const { login, server } = await startServe({ userKeys: [authority], keyOptions: 'cert-authority' });
    await certify(authority, user, '-n', 'somebody-else');
    expect((await runSsh({ ...login, identity: user.path }, 'true')).exitCode).to.equal(255);
    await certify(authority, user, '-n', username, '-O', 'force-command=echo forced');
    expect((await runSsh({ ...login, identity: user.path }, 'true')).stdout).to.equal('forced\n');
    await server.stderr.waitFor(/Accepted .* certified as "papers"/);
  });

  it("checks from= against the client's address", async () => {
    const exitCode = async (keyOptions) => (await runSsh((await startServe({ keyOptions })).login, 'true')).exitCode;
    expect(await exitCode('from="127.0.0.0/8"')).to.equal(0);
    expect(await exitCode('from="192.0.2.0/24"')).to.equal(255);
  });

  it('unlocks its host key at the start, and offers it with and without its certificate', async () => {
    const [authority, hostKey] = [await makeKeyFile(), await encrypted('secret')];
    await certify(authority, hostKey, '-h', '-n', 'server');
    const { login } = await startServe({ hostKeys: [hostKey], runOptions: askpass(['secret']) });
    const UserKnownHostsFile = tempFile('known_hosts', `@cert-authority server ${authority.publicLine}\n`);
    expect((await runSsh({ ...login, options: { UserKnownHostsFile } }, 'true')).exitCode).to.equal(0);
    expect((await runSsh({ ...login, options: { HostKeyAlgorithms: 'ssh-ed25519' } }, 'true')).exitCode).to.equal(0);
  });

  it('does not start with a key that stays locked, or a certificate of the wrong kind or key', async () => {
    const refusal = async (hostKey) => {
      const { exitCode, stderr } = await runHawser([
        'serve',
        '--stdio',
        ...(await service({ hostKeys: [hostKey] })).flags,
      ]);
      expect(exitCode).to.equal(1);
      return stderr;
    };
    const [authority, key, other] = [await makeKeyFile(), await makeKeyFile(), await makeKeyFile()];
    expect(await refusal(await encrypted('secret'))).to.match(/^hawser serve: .*It is encrypted.*\n$/);
    await certify(authority, key, '-n', 'server');
    expect(await refusal(key)).to.include('It is not a host certificate');
    copyFileSync(await certify(authority, other, '-h', '-n', 'server'), `${key.path}-cert.pub`);
    expect(await refusal(key)).to.include('It is for another key');
  });

  describe('with an agent on offer', () => {
    async function forwarding(options) {
      const [served, agent] = [await startServe(options), await startSshAgent()];
      await agent.add(served.userKey.path);
      const login = { ...served.login, options: { IdentityAgent: agent.path, ForwardAgent: 'yes' } };
      return { ...served, login };
    }
    const flags = ['--allow-agent-forwarding'];

    it('gives commands a socket, which goes when the session or the server ends', async () => {
      const { login, userKey, server } = await forwarding({ flags });
      const { stdout } = await runSsh(login, `echo $SSH_AUTH_SOCK; ${peerFile('ssh', 'ssh-add')} -l`);
      expect(stdout).to.include(userKey.fingerprint);
      expect(existsSync(dirname(stdout.split('\n')[0]))).to.be.false;

      const [, socket] = await startSsh(login, 'echo $SSH_AUTH_SOCK; cat').stdout.waitFor(/(.+)\n/);
      expect(existsSync(socket)).to.be.true;
      server.kill('SIGTERM');
      await server.exit;
      expect(existsSync(dirname(socket))).to.be.false;
    });

    it('gives none without the flag, or to a key that may not forward', async () => {
      for (const options of [{}, { flags, keyOptions: 'no-agent-forwarding' }]) {
        expect((await runSsh((await forwarding(options)).login, 'echo "[$SSH_AUTH_SOCK]"')).stdout).to.equal('[]\n');
      }
    });
  });

  it('lets a manager and a device meet by certificates alone, with encrypted keys', async () => {
    const [authority, hostKey, userKey] = [await makeKeyFile(), await encrypted('device'), await encrypted('manager')];
    await certify(authority, hostKey, '-h', '-n', 'buoy-7');
    await certify(authority, userKey, '-n', username);
    const devices = tempFile('devices', `@cert-authority buoy-* ${authority.publicLine}\n`);
    const manage = ['manage', '--listen', '0', '--devices', devices, '-l', username, '-i', userKey.path, 'echo ahoy'];
    const manager = startHawser(manage, askpass(['manager']));
    const { flags } = await service({ hostKeys: [hostKey], userKeys: [authority], keyOptions: 'cert-authority' });
    const to = `127.0.0.1:${await listeningPort(manager)}`;
    const called = runHawser(['call-home', '--once', '--to', to, ...flags], askpass(['device']));
    await manager.stdout.waitFor(/^buoy-7: ahoy\n/);
    manager.kill('SIGTERM');
    expect((await called).exitCode).to.equal(0);
  });
});
