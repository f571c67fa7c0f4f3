import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { makeKeyFile, needsPeers, runSsh, sshKeygen, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { parseValidity } from '../src/keygen/validity.ts';
import { atOnce, expectSame, keygen, realKeygen } from './keygen-tools.ts';

describe('hawser keygen for certificates', () => {
  needsPeers('ssh', 'sshd');
  const options = (...names) => names.flatMap((name) => ['-O', name]);

  for (const [type, flags] of [
    [
      'ed25519',
      [
        '-n',
        'a,b',
        '-z',
        '18446744073709551615',
        '-V',
        '20200101:203001021530',
        ...options('source-address=10.0.0.0/8,::1', 'extension:x@example=y'),
      ],
    ],
    ['rsa', ['-t', 'rsa-sha2-512', '-h', '-z', '+7', '-V', 'always:20300101Z']],
    ['ed25519', options('no-pty', 'no-X11-forwarding', 'no-touch-required', 'verify-required', 'critical:z@example')],
    ['ecdsa', ['-V', '0x70000000:forever', ...options('clear', 'permit-pty', 'force-command=a=b c')]],
  ]) {
    it(`signs and lists as ssh-keygen does, with ${type} and ${flags.join(' ')}`, async () => {
      const authority = await makeKeyFile(type, { bits: type === 'rsa' ? 1024 : undefined });
      const [first, second] = await Promise.all([makeKeyFile('ecdsa'), makeKeyFile()]);
      const args = ['-s', authority.path, '-I', 'the id', ...flags, first.path, `${second.path}.pub`];
      const list = ['-L', '-f', `${second.path}-cert.pub`];
      const zone = { env: { TZ: 'Asia/Kolkata' } };

      const real = await realKeygen(args, zone);
      const { stdout: listed } = await expectSame(list, zone);
      expect(await keygen(args, zone)).to.include({ exitCode: 0, stderr: real.stderr.replaceAll('\r', '') });
      expect(await sshKeygen(list, zone)).to.equal(listed);
    });
  }

  it('makes certificates with which ssh and sshd trust each other', async () => {
    const [authority, host, user] = await Promise.all([makeKeyFile(), makeKeyFile('ecdsa'), makeKeyFile()]);
    const sign = ['-s', authority.path, '-I', 'id', '-V', '+1h'];
    await keygen([...sign, '-h', '-n', 'server', `${host.path}.pub`]);
    await keygen([...sign, '-n', userInfo().username, '-O', 'force-command=echo forced', `${user.path}.pub`]);
    const config = [`HostCertificate ${host.path}-cert.pub`, `TrustedUserCAKeys ${authority.path}.pub`];
    const { port } = await startSshd({ hostKeys: [host], config });
    const UserKnownHostsFile = tempFile('known_hosts', `@cert-authority server ${authority.publicLine}\n`);
    const login = { port, identity: user.path, options: { UserKnownHostsFile, StrictHostKeyChecking: 'yes' } };
    expect(await runSsh(login, 'echo asked')).to.include({ exitCode: 0, stdout: 'forced\n' });
    await expectSame(['-l', '-f', `${host.path}-cert.pub`]);
  });

  it('signs nothing on a request that it cannot carry out to the letter', async () => {
    const [authority, { path }] = await Promise.all([makeKeyFile(), makeKeyFile()]);
    await atOnce(
      [
        [[], 'with -I'],
        [['-Ia', '-n', ''], 'empty name'],
        [['-Ia', '-z', '18446744073709551616'], 'serial'],
        [['-Ia', '-t', 'ssh-rsa'], '"ssh-rsa"'],
        [['-Ia', '-O', 'no-ptty'], '"no-ptty"'],
        [['-Ia', '-O', 'source-address=10.0.0.1/8'], '10.0.0.1/8'],
      ],
      async ([flags, message]) => {
        const { exitCode, stderr } = await keygen(['-s', authority.path, ...flags, path]);
        expect(exitCode).to.equal(255);
        expect(stderr).to.include(message);
      },
    );
    expect(existsSync(`${path}-cert.pub`)).to.be.false;
  });

  it('lists no plain key, and spells out control characters in a certificate', async () => {
    const { path } = await makeKeyFile();
    expect(await expectSame(['-L', '-f', `${path}.pub`])).to.include({ exitCode: 1 });
    await sshKeygen(['-s', path, '-I', 'a\x1b', '-n', 'b\n', '-O', 'force-command=c\x07', path]);
    const { stdout } = await keygen(['-L', '-f', `${path}-cert.pub`]);
    expect(stdout).to.include('"a\\x1b"').and.include(' b\\x0a\n').and.include(' c\\x07\n');
  });

  it('counts relative times from now, and refuses what is no interval', () => {
    expect(parseValidity('+1w2d', 6030n)).to.deep.equal({ validAfter: 5940n, validBefore: 6030n + 9n * 86400n });
    expect(parseValidity('-5m:+90', 6030n)).to.deep.equal({ validAfter: 5730n, validBefore: 6120n });
    for (const text of ['', '5', '+', '+1y', '-1d:+1d', '20300230:forever', '20301301:forever', '+1:+2:+3', '+2:+1']) {
      expect(() => parseValidity(text, 6030n), text).to.throw('validity');
    }
  });
});
