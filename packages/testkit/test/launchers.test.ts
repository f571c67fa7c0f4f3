import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import {
  makeKeyFile,
  needsPeers,
  runDbclient,
  runSsh,
  sshdDevice,
  sshManager,
  startDropbear,
  startSshd,
} from '@hawser/testkit';
import { expect } from 'chai';

describe('the launchers of real peers', () => {
  const pairs = [
    { title: 'ssh and sshd', peers: ['ssh', 'sshd'], runClient: runSsh, startServer: startSshd },
    { title: 'dbclient and Dropbear', peers: ['dropbear'], runClient: runDbclient, startServer: startDropbear },
  ] as const;

  for (const { title, peers, runClient, startServer } of pairs) {
    describe(title, () => {
      needsPeers(...peers);
      let server, login;

      before(async () => {
        const key = await makeKeyFile();
        server = await startServer({ authorizedKeys: [key.publicLine] });
        login = { port: server.port, hostKey: server.hostKey.publicLine, identity: key.path };
      });

      it('carry input, both outputs and the exit code, under a temporary HOME', async () => {
        const stdin = randomBytes(1 << 20);
        const result = await runClient(login, 'cat; echo "$HOME" >&2; exit 3', { stdin });
        expect(result.stderr).to.include(server.home);
        expect(result.exitCode).to.equal(3);
        expect(result.stdoutBytes.equals(stdin)).to.equal(true);
      });

      it('refuse another host key', async () => {
        const result = await runClient({ ...login, hostKey: (await makeKeyFile()).publicLine }, 'true');
        expect(result.stderr).to.match(/Host key verification failed|host key mismatch/);
      });

      it('refuse a key that is not authorized', async () => {
        const result = await runClient({ ...login, identity: (await makeKeyFile()).path }, 'true');
        expect(result.stderr).to.match(/Permission denied|No auth methods/);
      });
    });
  }

  describe('OpenSSH', () => {
    needsPeers('ssh', 'sshd');

    it('takes configuration on both sides, and keeps the log', async () => {
      const key = await makeKeyFile('ecdsa', { bits: 384 });
      const config = ['LogLevel DEBUG1', 'Match All', 'ForceCommand echo forced'];
      const { port, log } = await startSshd({ authorizedKeys: [key.publicLine], config });
      const result = await runSsh({ port, identity: key.path, options: { Ciphers: 'aes192-ctr' } }, 'true');
      expect(result.stdout).to.equal('forced\n');
      expect((await log.waitFor(/Accepted publickey .* (SHA256:\S+)\s/))[1]).to.equal(key.fingerprint);
      expect(log.text).to.include('cipher: aes192-ctr');
    });

    it('reports a mistake in the configuration at the start', async () => {
      const error = await startSshd({ config: ['Nonsense yes'] }).catch((error) => error);
      expect(error.message).to.include('Bad configuration option: Nonsense');
    });

    it("looks at none of the machine's own files", async () => {
      const { port } = await startSshd();
      const { stderr } = await runSsh({ port, args: ['-vvv'] }, 'true');
      expect(stderr).to.include('Permission denied');
      expect(stderr).not.to.include(`${userInfo().homedir}/.ssh`).and.not.to.include('/etc/ssh');
    });

    it('calls home', async () => {
      const key = await makeKeyFile();
      const device = await sshdDevice({ authorizedKeys: [key.publicLine] });
      const manager = await sshManager({ identity: key.path, hostKey: device.hostKey.publicLine }, 'echo ahoy');
      const call = await device.dial(manager.port);
      expect(await manager.result).to.include({ stdout: 'ahoy\n', exitCode: 0 });
      await call.closed;
    });
  });
});
