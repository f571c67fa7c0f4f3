import { readFileSync } from 'node:fs';
import { runHawser } from '@hawser/testkit';
import { expect } from 'chai';
import { formatAddress, parseDialAddress, parseListenAddress } from '../src/address.ts';

describe('hawser', () => {
  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
    for (const args of [['--version'], ['ssh', '-V']]) {
      expect(await runHawser(args)).to.include({ exitCode: 0, stdout: `hawser ${version}\n` });
    }
  });

  for (const name of ['demo', 'ssh', 'serve', 'call-home', 'manage', 'keygen', 'keyscan', 'inspect', 'conform']) {
    it(`lists ${name}, and has help for it`, async () => {
      const [overview, help] = await Promise.all([runHawser(['--help']), runHawser([name, '--help'])]);
      expect(overview.stdout).to.include(`\n  ${name} `);
      expect(help).to.include({ exitCode: 0, stderr: '' });
      expect(help.stdout).to.include(`Usage: hawser ${name} `);
    });
  }

  const keys = ['--host-key', 'missing', '--authorized-keys', 'missing'];
  for (const [args, exitCode, message] of [
    [['sail\x1b[2J'], 2, 'There is no command "sail\\x1b[2J"'],
    [['demo', '--fast'], 2, "Unknown option '--fast'"],
    [['serve', '--listen', '0'], 2, '--host-key'],
    [['serve', ...keys], 2, '--listen ADDR:PORT or --stdio'],
    [['serve', '--listen', 'localhost', ...keys], 2, 'Give a port'],
    [['serve', '--listen', '0', '--crypto', 'fast', ...keys], 2, 'node, portable'],
    [['serve', '--listen', '0', ...keys], 1, 'the host key missing: there is no such file'],
    [['serve', '--listen', '0', '-oPort=22', ...keys], 2, 'There is no option "Port" here. Choose from Ciphers'],
    [['serve', '--listen', '0', '-oCiphers=rot13', ...keys], 2, 'leaves none that we have'],
    [['call-home', '--to', '4334', ...keys], 2, 'Give a host and a port'],
    [['manage', '--listen', '0'], 255, '--devices'],
    [['ssh'], 255, 'Name the host'],
  ]) {
    it(`answers ${JSON.stringify(args.join(' '))} with one line`, async () => {
      const result = await runHawser(args);
      expect(result).to.include({ exitCode, stdout: '' });
      expect(result.stderr)
        .to.match(/^hawser[^\n]*\n$/)
        .and.to.include(message);
    });
  }
});

describe('hawser demo', () => {
  it('shows both connections within 80 columns, with no program to call on', async () => {
    const { stdout, stderr, exitCode } = await runHawser(['demo'], { env: { PATH: '' } });
    expect({ stderr, exitCode }).to.deep.equal({ stderr: '', exitCode: 0 });
    const [usual, reversed] = stdout.split('The roles reversed');
    for (const part of [usual, reversed]) {
      expect(part).to.match(
        /--> KEXINIT +RFC 4253 §7\.1\n +kex=mlkem768x25519[^]*Exchange keys[^]*clientKey=[^]*<-- USERAUTH_SUCCESS/,
      );
    }
    expect(usual).to.match(/output +Ahoy sailor, this is the server/);
    expect(reversed).to.match(/data=<rpc><get-config>[^]*configuration of buoy-7[^]*<name>harbour<\/name>/);
    expect(stdout.split('\n').filter((line) => line.length > 80 || line.includes('\x1b'))).to.be.empty;
  });
});

describe('an address', () => {
  it('to listen on may be IPv6, or a bare port', () => {
    expect(parseListenAddress('[::1]:22')).to.deep.equal({ host: '::1', port: 22 });
    expect(parseListenAddress('0.0.0.0:0')).to.deep.equal({ host: '0.0.0.0', port: 0 });
    for (const text of ['22', ':22']) expect(parseListenAddress(text)).to.deep.equal({ host: undefined, port: 22 });
    expect(formatAddress('::1', 22)).to.equal('[::1]:22');
  });

  it('is refused where its meaning is not plain', () => {
    for (const text of ['', '::1', '::1:22', '[]:22', 'host:', 'host:65536', 'host:-1', '1e3']) {
      expect(() => parseListenAddress(text), text).to.throw('Cannot listen');
    }
    for (const text of [':22', 'host:0']) expect(() => parseDialAddress(text), text).to.throw('Cannot dial');
  });
});
