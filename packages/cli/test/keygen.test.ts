import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { makeKeyFile, needsPeers, runSsh, sshKeygen, startHawser, startSshd } from '@hawser/testkit';
import { tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { atOnce, expectSame, keygen, modeOf, newPath, realKeygen } from './keygen-tools.ts';

const read = (path) => readFileSync(path, 'utf8');
const publicOf = (path, passphrase = '') => sshKeygen(['-y', '-P', passphrase, '-f', path]);
const FAST = { args: ['-a', '1'] };

describe('hawser keygen', () => {
  needsPeers('ssh', 'sshd');

  describe('making a key', () => {
    for (const flags of [
      ['-m', 'PKCS8'],
      ['-t', 'ecdsa', '-b', '384', '-E', 'md5'],
      ['-trsa', '-b2048', '-m', 'pkcs8'],
    ]) {
      it(`with [${flags.join(' ')}] gives one that ssh and sshd use, and reports it as ssh-keygen would`, async () => {
        const path = newPath();
        const { stdout, exitCode } = await keygen([...flags, '-N', '', '-C', 'a b', '-f', path]);
        expect([exitCode, modeOf(path)]).to.deep.equal([0, 0o600]);
        expect(read(path)).to.include(flags.includes('-trsa') ? 'BEGIN PRIVATE KEY' : 'BEGIN OPENSSH PRIVATE KEY');

        const listed = await sshKeygen(['-lv', '-E', flags.includes('md5') ? 'md5' : 'sha256', '-f', `${path}.pub`]);
        const [, bits, fingerprint, type, picture] = /^(\d+) (\S+) a b \((\w+)\)\n([^]*)/.exec(listed);
        expect(bits).to.equal({ ED25519: '256', ECDSA: '384', RSA: '2048' }[type]);
        expect(stdout).to.equal(
          `Generating public/private ${type.toLowerCase()} key pair.\n` +
            `Your identification has been saved in ${path}\nYour public key has been saved in ${path}.pub\n` +
            `The key fingerprint is:\n${fingerprint} a b\nThe key's randomart image is:\n${picture}`,
        );

        const publicLine = read(`${path}.pub`).trim();
        const { port } = await startSshd({ hostKeys: [{ path, publicLine }], authorizedKeys: [publicLine] });
        expect(await runSsh({ port, hostKey: publicLine, identity: path }, 'echo in')).to.include({ stdout: 'in\n' });
      });
    }

    it('asks for the file and, until they match, for two passphrases', async () => {
      const home = tempFolder();
      const { stdout, stderr } = await keygen([], { home, stdin: '\none\ntwo\nsesame\nsesame\n' });
      const path = join(home, '.ssh/id_ed25519');
      expect(stdout).to.include(`save the key (${path}): Passphrases do not match.  Try again.\n`);
      expect(stderr).to.include('Enter same passphrase again: ').and.not.include('sesame');
      expect(modeOf(dirname(path))).to.equal(0o700);
      expect(await publicOf(path, 'sesame')).to.equal(read(`${path}.pub`));
      expect(await realKeygen(['-y', '-P', '', '-f', path])).to.include({ exitCode: 255 });
    });

    it('overwrites only after a yes, and then closes the file to others', async () => {
      const path = tempFile('key', 'precious', 0o644);
      await atOnce(['', 'n\n'], async (stdin) => {
        const args = ['-q', '-t', 'ed25519', '-N', '', '-f', path];
        expect(await expectSame(args, { stdin })).to.include({ exitCode: 1 });
        expect(read(path)).to.equal('precious');
      });
      await keygen(['-q', '-N', '', '-f', path], { stdin: 'y\n' });
      expect(modeOf(path)).to.equal(0o600);
      expect(await publicOf(path)).to.equal(read(`${path}.pub`));
    });

    it('spares a file that appears while it asks for the passphrase', async () => {
      const path = newPath();
      const running = startHawser(['keygen', '-f', path]);
      await running.stderr.waitFor(/Enter passphrase/);
      writeFileSync(path, 'precious');
      running.stdin.end('\n\n');
      expect(await running.exit).to.include({ exitCode: 1 });
      expect(read(path)).to.equal('precious');
    });

    it('spares a private key that has the name of the public one', async () => {
      const { privateText } = await makeKeyFile();
      const path = tempFile('key.pub', privateText);
      expect(await keygen(['-N', '', '-f', path.slice(0, -4)])).to.include({ exitCode: 1 });
      expect([read(path), readdirSync(dirname(path))]).to.deep.equal([privateText, ['key.pub']]);
    });

    it('answers a mistake with one line, no file, and the exit code of ssh-keygen', async () => {
      const path = newPath();
      const mistakes = [['-t', 'rot13'], ['-tecdsa', '-b', '300'], ['-j'], ['stray']];
      await atOnce([...mistakes, ['-ted25519', '-f', join(path, 'below')]], async (flags) => {
        const { stderr, exitCode } = await expectSame(['-q', '-N', '', '-f', path, ...flags]);
        expect(exitCode).to.not.equal(0);
        expect(stderr).to.match(/^hawser keygen: [^\n]+\n$/);
      });
      expect(existsSync(path)).to.be.false;
    });
  });

  describe('reading a key', () => {
    for (const [type, bits, ...others] of [
      ['ed25519', 256, ['-lv']],
      ['ecdsa', 521, ['-r', 'host.example']],
      ['rsa', 1024, ['-y']],
    ]) {
      it(`prints one of type ${type} as ssh-keygen does`, async () => {
        const { path } = await makeKeyFile(type, { bits, comment: 'a b' });
        const format = ['-m', { ed25519: 'RFC4716', ecdsa: 'PKCS8', rsa: 'PEM' }[type]];
        const exported = tempFile('exported', await sshKeygen(['-e', ...format, '-f', path]));
        const jobs = [['-e', ...format], ['-i', ...format, '-f', exported], ...others];
        await atOnce(jobs, async (flags) =>
          expect(await expectSame(['-f', path, ...flags])).to.include({ exitCode: 0 }),
        );
      });
    }

    it('needs the passphrase for -y, and not for -l', async () => {
      const { path, privateText } = await makeKeyFile('ed25519', { passphrase: 'sesame', ...FAST });
      await expectSame(['-l', '-f', path]);
      await expectSame(['-l', '-E', 'md5', '-f', tempFile('alone', privateText)]);
      expect(await expectSame(['-y', '-P', 'wrong', '-f', path])).to.include({ exitCode: 255 });
      const SSH_ASKPASS = tempFile('askpass', '#!/bin/sh\necho sesame\n', 0o700);
      const env = { SSH_ASKPASS, SSH_ASKPASS_REQUIRE: 'force' };
      expect(await expectSame(['-y', '-f', path], { env })).to.include({ exitCode: 0 });
    });

    it('refuses a private key that others can read', async () => {
      const { path } = await makeKeyFile();
      chmodSync(path, 0o644);
      expect((await expectSame(['-y', '-f', path])).stderr).to.include('0644 are too open');
    });

    it('lists authorized_keys and known_hosts, and names a bad line', async () => {
      const key = (await makeKeyFile('ed25519', { comment: '' })).publicLine;
      const lines = [key, '# remark', `a,b ${key}`, 'ssh-rsa AAAA!', `command="a \\" b" ${key}`, `@revoked a ${key}`];
      const { stdout, stderr } = await expectSame(['-l', '-f', '-'], { stdin: `${lines.join('\n')}\n${key} last` });
      expect(stdout.trim().split('\n')).to.have.length(4);
      expect(stderr).to.match(/^\(stdin\):4: [^\n]+\n$/);
      expect(await expectSame(['-l', '-f', tempFile('junk', 'junk\n')])).to.include({ exitCode: 255 });
    });

    it('spells out the control characters in a comment', async () => {
      const { path } = await makeKeyFile('ed25519', { comment: '\x1b[2J' });
      for (const flag of ['-l', '-y']) expect((await keygen([flag, '-f', path])).stdout).to.include(' \\x1b[2J');
    });
  });

  describe('-p', () => {
    it('changes the passphrase through a link, and keeps the mode and the comment', async () => {
      const { path, publicLine } = await makeKeyFile('ed25519', { passphrase: 'before', ...FAST });
      const link = newPath();
      symlinkSync(path, link);
      chmodSync(path, 0o400);
      expect(await keygen(['-p', '-f', link], { stdin: 'before\nafter\nafter\n' })).to.include({
        exitCode: 0,
        stdout: "Key has comment 'test'\nYour identification has been saved with the new passphrase.\n",
      });
      expect([lstatSync(link).isSymbolicLink(), modeOf(path)]).to.deep.equal([true, 0o400]);
      expect(readdirSync(dirname(path))).to.have.members(['id_ed25519', 'id_ed25519.pub']);
      expect(await publicOf(path, 'after')).to.equal(`${publicLine}\n`);
      expect(await realKeygen(['-y', '-P', '', '-f', path])).to.include({ exitCode: 255 });
    });

    it('leaves the key alone after a wrong, a mistyped or a missing answer', async () => {
      const { path, privateText } = await makeKeyFile('ed25519', { passphrase: 'before', ...FAST });
      await atOnce(
        [
          ['wrong\n\n\n', 255],
          ['before\none\ntwo\n', 1],
          ['before\n', 255],
        ],
        async ([stdin, exitCode]) => {
          expect(await keygen(['-p', '-f', path], { stdin })).to.include({ exitCode });
          expect(read(path)).to.equal(privateText);
        },
      );
    });

    it('keeps the bytes around a PEM key, where ssh-keygen still finds it', async () => {
      const { path, privateText } = await makeKeyFile('ecdsa', { args: ['-m', 'PEM'] });
      const file = tempFile('bundle', Buffer.from(`caf\xe9\r\n${privateText}trailer`, 'latin1'));
      expect(await keygen(['-p', '-N', 'sesame', '-f', file])).to.include({ exitCode: 0 });
      expect(readFileSync(file, 'latin1')).to.match(/^caf\xe9\r\n-----BEGIN ENCRYPTED [^]*KEY-----\ntrailer$/);
      expect(await publicOf(file, 'sesame')).to.equal(await publicOf(path));
    });
  });
});
