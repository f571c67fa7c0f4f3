import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  makeKeyFile,
  needsPeers,
  runHawser,
  runSsh,
  sshdDevice,
  sshManager,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { service, sshdTarget, startManage, startServe } from './launch.ts';

const OLD = { KexAlgorithms: 'diffie-hellman-group1-sha1', Ciphers: '3des-cbc', MACs: 'hmac-md5' };
const asConfig = (options) => Object.entries(options).map((option) => option.join(' '));

/** An environment in which a Node process says so when it loads the code of a legacy cipher. */
function legacySpy() {
  const hooks = `
    import { writeSync } from 'node:fs';
    export async function load(url, context, next) {
      const loaded = await next(url, context);
      if (String(loaded.source).includes('cast128-cbc')) writeSync(2, 'legacy loaded\\n');
      return loaded;
    }`;
  const spy = `require('node:module').register('${pathToFileURL(tempFile('hooks.mjs', hooks))}');`;
  return { env: { NODE_OPTIONS: `--require ${tempFile('spy.cjs', spy)}` } };
}

describe('choosing algorithms', () => {
  needsPeers('ssh', 'sshd');
  let dsa;
  before(async () => (dsa = await makeKeyFile('dsa')));

  describe('with hawser ssh', () => {
    it('is led to an old server by the flags that its errors give', async () => {
      const key = await makeKeyFile('rsa', { bits: 2048 });
      const config = asConfig({ ...OLD, HostKeyAlgorithms: 'ssh-rsa', PubkeyAcceptedAlgorithms: 'ssh-rsa' });
      const { ssh } = await sshdTarget({ key, hostKeys: [key], config });
      const flags = [];
      for (const expected of [
        'KexAlgorithms=+diffie-hellman-group1-sha1',
        'HostKeyAlgorithms=+ssh-rsa',
        'Ciphers=+3des-cbc',
        'MACs=+hmac-md5',
        'PubkeyAcceptedAlgorithms=^ssh-rsa',
      ]) {
        const { exitCode, stderr } = await ssh(flags, 'true');
        expect([exitCode, /^hawser ssh: .*, pass -o (\S+)\n$/.exec(stderr)?.[1]], stderr).to.deep.equal([
          255,
          expected,
        ]);
        flags.push('-o', expected);
      }
      expect(await ssh(flags, 'echo in')).to.include({ exitCode: 0, stdout: 'in\n', stderr: '' });
    });

    it('is told of a flag that is in the way, and when no flag would help', async () => {
      const { ssh } = await sshdTarget({ config: ['Ciphers aes128-cbc', 'MACs umac-64@openssh.com'] });
      const [overridden, lacking] = await Promise.all([ssh(['-caes128-ctr'], 'true'), ssh(['-caes128-cbc'], 'true')]);
      expect(overridden.stderr).to.match(/which is obsolete, replace your -c with -o Ciphers=\+aes128-cbc\n$/);
      expect(lacking.stderr).to.match(/offers umac-64@openssh.com;.* Hawser has none of the server's\.\n$/);
    });

    it('tries id_dsa only where ssh-dss is allowed', async () => {
      const { place, knownHosts } = await sshdTarget({ key: dsa, config: ['PubkeyAcceptedAlgorithms +ssh-dss'] });
      const home = tempFolder();
      mkdirSync(join(home, '.ssh'));
      copyFileSync(dsa.path, join(home, '.ssh/id_dsa'));
      const ssh = (...flags) =>
        runHawser(['ssh', ...place, `-oUserKnownHostsFile=${knownHosts}`, ...flags, '127.0.0.1', 'true'], { home });
      const [unasked, named, allowed] = await Promise.all([
        ssh(),
        ssh('-i', dsa.path),
        ssh('-oPubkeyAcceptedKeyTypes=+ssh-d*'),
      ]);
      expect(unasked.stderr).to.include('Permission denied').and.not.to.include(dsa.fingerprint);
      expect(named.stderr).to.match(/pass -o PubkeyAcceptedAlgorithms=\+ssh-dss\n$/);
      expect(allowed).to.include({ exitCode: 0, stderr: '' });
    });

    it('loads the legacy package only for a list that may name one of its algorithms', async () => {
      const { ssh } = await sshdTarget();
      const lists = [['-caes128-ctr', '-m-*etm*'], ['-c+3des-cbc']];
      const results = await Promise.all(lists.map((flags) => ssh(flags, 'true', legacySpy())));
      expect(results[0]).to.include({ exitCode: 0, stderr: '' });
      expect(results[1].stderr).to.include('legacy loaded');
    });

    it('compresses with -C, and tells what was agreed with -v', async () => {
      const { ssh } = await sshdTarget({ config: ['KexAlgorithms sntrup761x25519-sha512@openssh.com'] });
      const stdin = 'ahoy\n'.repeat(50_000);
      const { stdout, stderr } = await ssh(['-Cv'], 'cat', { stdin });
      expect(stdout).to.equal(stdin);
      expect(stderr.match(/(?<=^hawser ssh: ).*/gm)).to.deep.equal([
        'Key exchange: sntrup761x25519-sha512@openssh.com, with strict KEX',
        'Host key algorithm: ssh-ed25519',
        'Client to server: cipher aes128-gcm@openssh.com, MAC implicit, compression zlib@openssh.com',
        'Server to client: cipher aes128-gcm@openssh.com, MAC implicit, compression zlib@openssh.com',
      ]);
    });
  });

  describe('with serve', () => {
    it('turns an old client away, and logs the flag that lets it in', async () => {
      const { server, login } = await startServe();
      const options = { Ciphers: 'aes256-cbc' };
      expect((await runSsh({ ...login, options }, 'true')).exitCode).to.equal(255);
      const [, option] = await server.stderr.waitFor(/No cipher in common.* pass -o (\S+)\n/);
      const widened = await startServe({ flags: ['-o', option] });
      expect((await runSsh({ ...widened.login, options }, 'true')).exitCode).to.equal(0);
    });

    it('suggests no host key algorithm for which it has no key', async () => {
      const { server, login } = await startServe();
      await runSsh({ ...login, options: { HostKeyAlgorithms: 'ssh-dss' } }, 'true');
      await server.stderr.waitFor(/None of our host keys fits the client's\.\n/);
    });

    it('says how to use a DSA host key', async () => {
      const { flags } = await service({ hostKeys: [dsa] });
      const { exitCode, stderr } = await runHawser(['serve', '--listen', '0', ...flags]);
      expect(exitCode).to.equal(1);
      expect(stderr).to.match(/^hawser serve: .*pass -o HostKeyAlgorithms=\+ssh-dss\n$/);
    });

    it('compresses for a client that asks, unless told not to', async () => {
      for (const [flags, agreed] of [
        [[], 'zlib@openssh.com'],
        [['-oCompression=no'], 'none'],
      ]) {
        const { login } = await startServe({ flags });
        const { stdout, stderr } = await runSsh({ ...login, args: ['-Cv'] }, 'echo ahoy');
        expect(stdout).to.equal('ahoy\n');
        expect(stderr).to.include(`compression: ${agreed}`);
      }
    });
  });

  it('lets call-home reach an old manager with --legacy', async () => {
    const { flags, login } = await service({ hostKeys: [dsa] });
    const { port, result } = await sshManager(
      { ...login, options: { ...OLD, HostKeyAlgorithms: 'ssh-dss' } },
      'echo in',
    );
    expect(
      (await runHawser(['call-home', '--once', '--to', `127.0.0.1:${port}`, '--legacy', ...flags])).exitCode,
    ).to.equal(0);
    expect((await result).stdout).to.equal('in\n');
  });

  it('lets manage take an old device only with --legacy', async () => {
    const key = await makeKeyFile();
    const device = await sshdDevice({ authorizedKeys: [key.publicLine], config: asConfig(OLD) });
    async function called(...flags) {
      const devices = `buoy ${device.hostKey.publicLine}`;
      const { manager, port } = await startManage(devices, device.username, key, [...flags, '--once', '--', 'echo in']);
      await device.dial(port);
      return manager;
    }
    const [modern, legacy] = await Promise.all([called(), called('--legacy')]);
    await modern.stderr.waitFor(/pass -o KexAlgorithms=\+diffie-hellman-group1-sha1\n/);
    expect(await legacy.exit).to.include({ exitCode: 0, stdout: 'in\n' });
  });
});
