import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { accept, generateKey, listenTcp } from '@hawser/ssh';
import * as kit from '@hawser/testkit';
import { expect } from 'chai';
import { checkOutputs, readBaseline, readReport } from '../src/conform/files.ts';
import { parseConformFlags } from '../src/conform/flags.ts';
import { listeningPort } from './launch.ts';

const { runHawser, tempFile, tempFolder } = kit;
const hostKey = await generateKey('ed25519');
const ignore = () => undefined;
const conform = (args, options = undefined) => runHawser(['conform', '--timeout', '20', ...args], options);

/** One that takes any password fails password.wrong. */
async function server({ takesAny = false } = {}) {
  const auth = { password: ({ password }) => takesAny || password === 'open sesame' };
  const port = await kit.listenOnLoopback((socket) => void accept(socket, { hostKeys: [hostKey], auth }).catch(ignore));
  return `127.0.0.1:${port}`;
}

const only = ['--only', 'password.wrong,packet.bad-mac'];
const login = ['-l', 'ada', '--trust-host', hostKey.publicKey.fingerprint(), ...only];
const fromFile = () => ['--password-file', tempFile('password', '\ufeffopen sesame\r\n', 0o600)];

describe('hawser conform', () => {
  it('exits with 1 on a failed MUST, writes each report, and with 0 once that is in the baseline', async () => {
    const [junit, html, baseline] = ['j.xml', 'r.html', 'known'].map((name) => join(tempFolder(), name));
    const args = ['server', await server({ takesAny: true }), ...login, ...fromFile()];
    const first = await conform([...args, '--json', '--junit', junit, '--html', html, '--write-baseline', baseline]);
    expect(first).to.include({ exitCode: 1, stderr: '' });
    expect(JSON.parse(first.stdout).summary).to.eql({ passed: 1, failed: 1, warned: 0, skipped: 0 });
    const files = [junit, html].map((path) => readFileSync(path, 'utf8'));
    expect(files[0]).to.include('<failure ');
    expect(files[1]).to.include('<article id="password.wrong">');
    for (const text of [first.stdout, ...files]) expect(text).not.to.include('open sesame');

    const second = await conform([...args, '--baseline', baseline]);
    expect(second).to.include({ exitCode: 0, stderr: '' });
    expect(second.stdout).to.include('FAIL  password.wrong (known)');
  });

  it('compares two servers', async () => {
    const [good, bad] = [await server(), await server({ takesAny: true })];
    const args = ['server', good, '--compare', bad, ...login, '--password-env', 'WORD'];
    const { stdout, exitCode } = await conform(args, { env: { WORD: 'open sesame' } });
    expect(exitCode).to.equal(0);
    expect(stdout).to.match(
      new RegExp(`password.wrong .*\n +${good} +pass\n +${bad} +FAIL.*\n\nThey differ on 1 of 2`),
    );
  });

  it('exits with 2 and one line if it cannot test', async () => {
    const closed = await listenTcp({ port: 0 }, ignore);
    const address = await server();
    closed.close();
    for (const [args, message] of [
      [['server', `127.0.0.1:${closed.port}`], 'nothing is listening there'],
      [['server', address, '-l', 'ada', ...fromFile()], `${hostKey.publicKey.fingerprint()}. If that is the right key`],
      [['client', '--', 'no-such-client', '{port}'], 'no such program'],
    ]) {
      const result = await conform(args);
      expect(result).to.include({ exitCode: 2, stdout: '' });
      expect(result.stderr)
        .to.match(/^hawser conform: [^\n]*\n$/)
        .and.to.include(message);
    }
  });

  it('lists the checks', async () => {
    const { stdout } = await conform(['client', '--list', ...only]);
    expect(stdout).to.match(/^packet\.bad-mac +RFC 4253 §6\.4 +MUST +both +It .*\.\n$/);
  });

  it('refuses flags that do not go together', () => {
    for (const [args, message] of [
      [[], 'Say what to check'],
      [['server'], 'Name one server'],
      [['server', 'a:1', '--listen', '0'], 'Name one server'],
      [['server', 'a:1', '-i', 'key'], '-l USER goes with'],
      [['server', 'a:1', '--timeout', 'soon'], 'Give a number'],
      [['server', 'a:1', '--html', '--json'], 'need a path'],
      [['client'], 'after --'],
      [['client', '--compare', '--', 'ssh'], 'between two commands'],
    ]) {
      expect(() => parseConformFlags(args), args.join(' ')).to.throw(message);
    }
  });

  it('reads a baseline as editors save it, and names a line that is no id', () => {
    const text = '\ufeff# Known\r\n\r\n  packet.bad-mac # later\r\npassword.wrong';
    for (const bytes of [text, Buffer.from(text, 'utf16le')]) {
      expect(readBaseline(tempFile('known', bytes))).to.eql(['packet.bad-mac', 'password.wrong']);
    }
    expect(() => readBaseline(tempFile('known', 'a.b\nc.d, e.f\n'))).to.throw('Line 2');
  });

  it('refuses a saved report that is none, and an output that would cost a file', async () => {
    const head = '"formatVersion":1,"role":"server","target":"","identification":""';
    for (const text of ['', 'null', `{${head},"results":[{"id":"a","verdict":"odd"}]}`]) {
      expect(() => readReport(tempFile('r.json', text), 'server')).to.throw('not a report');
    }
    const [baseline, key] = [tempFile('known', ''), tempFile('key', await hostKey.export())];
    for (const flags of [{ baseline, html: baseline }, { junit: key }, { junit: `${key}.x`, html: `${key}.x` }]) {
      expect(() => checkOutputs(flags)).to.throw('would be lost');
    }
    expect(() => checkOutputs({ html: join(tempFolder(), 'missing/r.html') })).to.throw('folder does not exist');
  });

  describe('with OpenSSH', () => {
    kit.needsPeers('ssh', 'sshd');

    it('checks sshd when it calls home', async () => {
      const device = await kit.sshdDevice();
      const running = kit.startHawser(['conform', 'server', '--listen', '0', '--only', 'packet.bad-mac']);
      const port = await listeningPort(running);
      const redial = async () => (await (await device.dial(port)).closed, redial());
      const calling = redial().catch(ignore);
      expect((await running.exit).stdout).to.include('1 passed, 0 failed');
      await calling;
    });

    it('compares ssh with an ssh that has no credentials', async () => {
      const ssh = (...flags) => [
        ...[kit.peerFile('ssh', 'ssh'), '-F', 'none', '-p', '{port}', '-oUserKnownHostsFile={known_hosts}', ...flags],
        ...['-oGlobalKnownHostsFile=none', '-oIdentityAgent=none', '-oBatchMode=yes', '{host}', 'true'],
      ];
      const commands = [...ssh('-i', '{identity}', '-l', '{user}'), ':::', ...ssh('-oIdentityFile=none')];
      const { stdout, stderr, exitCode } = await conform([
        'client',
        '--only',
        'packet.bad-mac',
        '--json',
        '--compare',
        '--',
        ...commands,
      ]);
      expect({ stderr, exitCode }).to.eql({ stderr: '', exitCode: 0 });
      const { summary, comparison } = JSON.parse(stdout);
      expect(summary.passed).to.equal(1);
      expect(comparison).to.deep.include({ compared: 1, differences: [] });
    });
  });
});
