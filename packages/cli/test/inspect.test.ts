import { linkSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { hawserScript, run, runHawser, startHawser, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { PASSWORD, record } from '../../inspect/test/text/recording.ts';

const modeOf = (path) => statSync(path).mode & 0o777;
const inspect = (args, options = {}) => runHawser(['inspect', ...args], options);

describe('hawser inspect', () => {
  let capture, keyLog, exchanges, withKey;
  before(async () => {
    ({ capture, keyLog, exchanges } = await record({ output: 'ahoy\n'.repeat(100_000) }));
    withKey = [capture, '--keylog', keyLog];
  });

  it('prints text, and keeps the password back', async () => {
    const { exitCode, stdout, stderr } = await inspect(withKey);
    expect([exitCode, stderr]).to.eql([0, '']);
    expect(stdout).to.include('"ahoy\\nahoy').and.not.include(PASSWORD).and.not.include('\x1b');
  });

  it('prints JSON from standard input, with a key log that Windows has saved', async () => {
    const saved = Buffer.from(`\uFEFF${readFileSync(keyLog, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    const args = ['-', '--keylog', tempFile('keylog', saved), '--json', '--show-secrets'];
    const { exitCode, stdout } = await inspect(args, { stdin: readFileSync(capture) });
    expect(exitCode).to.equal(0);
    const fields = JSON.parse(stdout).findings.flatMap(({ fields = [] }) => fields);
    expect(fields.find(({ name }) => name === 'password').value).to.equal(PASSWORD);
  });

  it('takes raw keys, and a capture that is compressed', async () => {
    const { clientToServer: up, serverToClient: down } = exchanges[0];
    const lines = Object.entries({ A: up.iv, B: down.iv, C: up.key, D: down.key }).map(
      ([letter, bytes]) => `${letter} ${Buffer.from(bytes).toString('hex')}\n`,
    );
    const packed = tempFile('ssh.pcapng.gz', gzipSync(readFileSync(capture)));
    const { exitCode, stdout } = await inspect([packed, '--keys', tempFile('keys', lines.join(''))]);
    expect(exitCode).to.equal(0);
    expect(stdout).to.include('"exit-status"');
  });

  it('exits with 3 for a wrong key, and with 0 if none was given', async () => {
    const wrong = tempFile('keylog', readFileSync(keyLog, 'utf8').replace(/\w{8}\n/, '00000000\n'));
    const results = await Promise.all([inspect([capture, '--keylog', wrong]), inspect([capture])]);
    expect(results.map(({ exitCode }) => exitCode)).to.eql([3, 0]);
    expect(results[0].stdout).to.include('DOES NOT HOLD: either K is wrong');
    for (const { stdout } of results) expect(stdout).to.include('KEXINIT').and.include('\n! Frame ');
  });

  it('ends its JSON document when the capture is cut before any connection', async () => {
    const { exitCode, stdout, stderr } = await inspect(['-', '--json'], {
      stdin: readFileSync(capture).subarray(0, 100),
    });
    expect(exitCode).to.equal(1);
    expect(stderr).to.include('no SSH connection');
    expect(JSON.parse(stdout).findings.map(({ kind }) => kind)).to.eql(['cut']);
  });

  it('ends quietly when its reader leaves', async () => {
    const script = '{ "$@"; echo "status $?" >&2; } | head -1';
    const result = await run('sh', [
      '-c',
      script,
      'sh',
      process.execPath,
      hawserScript(),
      'inspect',
      ...withKey,
      '--json',
    ]);
    expect(result.stderr).to.equal('status 0\n');
  });

  it('writes a page and a dissector for their owner alone', async () => {
    const page = tempFile('page.html', 'old', 0o644);
    const folder = join(tempFolder(), 'new', 'my plugin');
    const results = await Promise.all([
      inspect([...withKey, '--html', page]),
      inspect([...withKey, '--wireshark', folder]),
    ]);
    for (const result of results) expect(result).to.include({ exitCode: 0, stdout: '' });
    expect(results[1].stderr).to.include(`-X 'lua_script:${folder}/ssh-payload.lua'\n`);
    expect(readFileSync(page, 'utf8')).to.match(/^<!doctype html>/i);
    expect(readdirSync(folder).sort()).to.eql(['ssh-payload.lua', 'ssh-payload.tsv']);
    expect([page, join(folder, 'ssh-payload.tsv'), folder].map(modeOf)).to.eql([0o600, 0o600, 0o700]);
  });

  it('does not write over an input, under any name', async () => {
    for (const input of [capture, keyLog]) {
      const [before, alias] = [readFileSync(input), join(dirname(input), `alias-${statSync(input).ino}`)];
      linkSync(input, alias);
      const { exitCode, stderr } = await inspect([...withKey, '--html', alias]);
      expect([exitCode, stderr]).to.eql([
        1,
        `hawser inspect: ${alias} is one of the inputs, which would be lost. Choose another place for the output.\n`,
      ]);
      expect(readFileSync(alias).equals(before)).to.equal(true);
    }
  });

  it('leaves the old file and nothing else when it fails or is interrupted', async () => {
    const page = tempFile('page.html', 'old');
    const left = () => [readdirSync(dirname(page)), readFileSync(page, 'utf8')];
    const failed = await inspect([keyLog, '--html', page]);
    expect(failed.exitCode).to.equal(1);
    expect(failed.stderr).to.match(/^hawser inspect: [^\n]*pcap[^\n]*\n$/);
    expect(left()).to.eql([['page.html'], 'old']);

    const running = startHawser(['inspect', '-', '--html', page]);
    running.stdin.write(readFileSync(capture));
    await running.stderr.waitFor(/Frame \d+/);
    running.kill('SIGINT');
    expect((await running.exit).signal).to.equal('SIGINT');
    expect(left()).to.eql([['page.html'], 'old']);
  });

  it('answers a mistake with one line', async () => {
    const empty = join(tempFolder(), 'empty.pcap');
    writeFileSync(empty, Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex'));
    for (const [args, exitCode, message] of [
      [[capture, '--json', '--html', 'page'], 2, 'cannot be used with'],
      [[capture, '--html', '--json'], 2, '--html needs a path'],
      [['missing'], 1, 'the capture missing: there is no such file'],
      [[empty], 1, 'no SSH connection'],
      [[capture, '--wireshark', keyLog], 1, 'is not a folder'],
    ]) {
      const result = await inspect(args);
      expect(result, message).to.include({ exitCode, stdout: '' });
      expect(result.stderr)
        .to.match(/^hawser inspect: [^\n]*\n$/)
        .and.include(message);
    }
  });
});
