import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspectCapture, readCapture } from '@hawser/inspect';
import { generateKey, listen } from '@hawser/ssh';
import {
  hawserScript,
  listenOnLoopback,
  needsPeers,
  onCleanup,
  requirePeers,
  runHawser,
  runSsh,
  startHawser,
  startTmux,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { run as callHome } from '../src/call-home/command.ts';
import { run as manage } from '../src/manage/command.ts';
import { parseRequest } from '../src/netconf/arguments.ts';
import { parseArguments } from '../src/ssh/arguments.ts';
import { openHooks } from '../src/watch/hooks.ts';
import { askpass, service, sshdTarget, startManage, startServe } from './launch.ts';
import { quoted } from './ssh-tools.ts';

/** The flags that record into a new folder, and what `inspectCapture` then finds there. */
function recording() {
  const folder = tempFolder();
  const [keylog, capture] = [join(folder, 'keys'), join(folder, 'ssh.pcapng')];
  async function read() {
    const findings = [];
    for await (const finding of inspectCapture(readCapture(capture), { keyLog: readFileSync(keylog, 'utf8') }))
      findings.push(finding);
    const all = (wanted) => findings.filter(({ type }) => type === wanted);
    expect(all('problem')).to.eql([]);
    const names = (number = 1) => all('message').flatMap(({ connection, name }) => (connection === number ? name : []));
    return { connections: all('connection'), names };
  }
  return { keylog, capture, flags: ['--keylog', keylog, `--capture=${capture}`], read };
}

describe('--trace, --keylog and --capture', () => {
  needsPeers('ssh', 'sshd');
  let target;
  before(async () => (target = await sshdTarget()));

  it('follow ssh through a jump host, in private files, and leave its output alone', async () => {
    const files = recording();
    const config = join(target.sshd.home, 'config');
    const lines = [`IdentityFile ${target.userKey.path}`, `UserKnownHostsFile ${target.knownHosts}`];
    writeFileSync(config, lines.join('\n'));
    const flags = ['--trace', ...files.flags, `-J127.0.0.1:${target.sshd.port}`];
    const { stdout, stderr } = await runHawser(['ssh', ...target.args, `-F${config}`, ...flags, 'echo --trace']);
    expect(stdout, stderr).to.equal('--trace\n');
    expect(stderr)
      .to.include(`[1] Connection to 127.0.0.1:${target.sshd.port}\n`)
      .and.include('[2] <-- CHANNEL_DATA recipient=0 data="--trace\\x0a"\n')
      .and.match(/^(\[[12]\] .*\n)+$/);
    const { names } = await files.read();
    for (const number of [1, 2]) expect(names(number)).to.include('USERAUTH_SUCCESS');
    if (process.platform !== 'win32')
      for (const path of [files.keylog, files.capture]) expect(statSync(path).mode & 0o777).to.equal(0o600);
  });

  it('go with ssh -f into the background, and record its one connection once', async () => {
    const files = recording();
    const { stdout, stderr, exitCode } = await target.ssh(['-f', '--trace', ...files.flags], 'echo behind');
    expect([stdout, exitCode], stderr).to.eql(['behind\n', 0]);
    expect(stderr).to.include('<-- CHANNEL_DATA recipient=0 data="behind\\x0a"\n');
    const { connections, names } = await files.read();
    expect(connections).to.have.length(1);
    expect(names().at(-1)).to.equal('DISCONNECT');
    expect(readFileSync(files.keylog, 'utf8')).to.match(/^\w{32} SHARED_SECRET \w+\n$/);
  });

  it('refuse one file under two names', async () => {
    const { keylog, capture } = recording();
    symlinkSync(keylog, capture);
    const error = await openHooks({ keylog, capture }, { several: false }).catch((thrown) => thrown);
    expect(error.message).to.include('name the same file');
    expect(readFileSync(keylog, 'utf8')).to.equal('');
  });

  it('record a failed login, and show its password only with --show-secrets', async () => {
    const server = await listen({ port: 0, hostKeys: [await generateKey('ed25519')], auth: { password: () => false } });
    onCleanup(() => server.close());
    const place = ['-Fnone', `-p${server.port}`, '-oStrictHostKeyChecking=no', '-oNumberOfPasswordPrompts=1'];
    const attempt = (command, flags) =>
      runHawser([command, ...place, '--trace', ...flags, '127.0.0.1', 'get'], { env: askpass(['marlin']).env });
    const files = recording();
    const [hidden, shown] = await Promise.all([attempt('netconf', files.flags), attempt('ssh', ['--show-secrets'])]);
    expect(hidden.stderr).to.include('password=(hidden)').and.not.include('marlin');
    expect(shown.stderr).to.include('password="marlin"');
    expect((await files.read()).names().slice(-2)).to.eql(['USERAUTH_FAILURE', 'DISCONNECT']);
  });

  it("number serve's connections, and are whole after SIGKILL", async () => {
    const files = recording();
    const { server, login } = await startServe({ flags: ['--trace', ...files.flags] });
    await Promise.all(['true', 'false'].map((command) => runSsh(login, command)));
    server.kill('SIGKILL');
    const { stderr } = await server.exit;
    const { names } = await files.read();
    for (const number of [1, 2]) {
      expect(stderr).to.match(new RegExp(`^\\[${number}\\] Connection from 127.0.0.1:\\d+$`, 'm'));
      expect(names(number)).to.include('CHANNEL_CLOSE');
    }
  });

  it('work with serve --stdio', async () => {
    const [files, served] = [recording(), await service()];
    const proxy = quoted([process.execPath, hawserScript(), 'serve', '--stdio', ...served.flags, ...files.flags]);
    const login = { ...served.login, port: 1, options: { ProxyCommand: `${proxy} --trace` } };
    const { stdout, stderr } = await runSsh(login, 'echo ahoy');
    expect(stdout, stderr).to.equal('ahoy\n');
    expect(stderr).to.match(/^--> USERAUTH_SUCCESS$/m);
    expect((await files.read()).names()).to.include('CHANNEL_DATA');
  });

  it('show at both ends of a call home that the server dialled', async () => {
    const [ofManager, ofDevice, served] = [recording(), recording(), await service()];
    const task = ['--once', '--trace', ...ofManager.flags, '--', 'true'];
    const { manager, port } = await startManage(`buoy ${served.hostKey.publicLine}`, 'ada', served.userKey, task);
    const flags = ['--to', `127.0.0.1:${port}`, '--user', 'ada', '--trace', ...served.flags, ...ofDevice.flags];
    const device = startHawser(['call-home', ...flags]);
    expect((await manager.exit).stderr).to.include('[1] <-- USERAUTH_SUCCESS');
    device.kill('SIGTERM');
    expect((await device.exit).stderr).to.include(`[1] Connection to 127.0.0.1:${port}`);
    for (const files of [ofManager, ofDevice]) {
      const { connections, names } = await files.read();
      expect(connections[0]).to.deep.include({ dialler: 'server', client: { address: '127.0.0.1', port } });
      expect(names()).to.include('CHANNEL_CLOSE');
    }
  });

  it('start each line at the margin of a raw terminal', async function () {
    requirePeers(this, 'tmux');
    const args = [hawserScript(), 'ssh', '-t', '--trace', ...target.args, 'cat >/dev/null'];
    const terminal = await startTmux(process.execPath, args, { columns: 120 });
    await terminal.waitFor(/name="no-more-sessions/);
    await terminal.type('\r');
    await terminal.waitFor(
      /^--> CHANNEL_DATA recipient=0 data="\\x0[ad]"\n<-- CHANNEL_DATA recipient=0 data="\\x0d\\x0a"$/m,
    );
  });

  it('refuse a path that cannot be written in one line, and dial nothing', async () => {
    let calls = 0;
    const port = await listenOnLoopback((socket) => void socket.destroy(void calls++));
    const path = join(tempFolder(), 'missing', 'file');
    const attempt = (flag) => runHawser(['ssh', '-Fnone', `-p${port}`, flag, path, '127.0.0.1', 'true']);
    const results = await Promise.all(['--keylog', '--capture'].map(attempt));
    expect(results.map(({ stderr }) => stderr)).to.eql(
      ['key log', 'capture'].map(
        (what) => `hawser ssh: Cannot write the ${what} ${path}: no such file or directory.\n`,
      ),
    );
    expect([calls, results[0].exitCode]).to.eql([0, 255]);
  });

  if (existsSync('/dev/full'))
    it('name the cause when the disk is full', async () => {
      const { stderr, exitCode } = await target.ssh(['--keylog', '/dev/full'], 'true');
      expect([stderr, exitCode]).to.eql([
        'hawser ssh: Cannot write the key log /dev/full: no space left on device.\n',
        255,
      ]);
    });
});

describe('the command line of --trace, --keylog and --capture', () => {
  it("takes them on either side of the host, and leaves the command's own", () => {
    const args = ['--keylog', 'k', '-p22', 'host', '--capture=a=b', '--trace', 'ls', '--show-secrets'];
    expect(parseArguments(args)).to.deep.include({
      watch: { keylog: 'k', capture: 'a=b', trace: true },
      command: 'ls --show-secrets',
    });
    expect(parseRequest(['host', 'get', '--keylog', 'k']).invocation.watch).to.include({ keylog: 'k' });
  });

  for (const [flags, message] of [
    [['--show-secrets'], '--show-secrets needs --trace.'],
    [['--keylog', '--trace'], '--keylog needs the name of a file'],
    [['--capture='], '--capture needs the name of a file'],
    [['--keylog', 'a', '--capture', './a'], 'name the same file'],
  ]) {
    it(`refuses ${flags.join(' ')}`, () => {
      expect(() => parseArguments([...flags, 'host'])).to.throw(message);
      expect(() => parseRequest([...flags, 'host', 'get'])).to.throw(message);
    });
  }

  it('refuses them with --tls', async () => {
    const errors = await Promise.all(
      [
        manage(['--tls', '--devices', 'none', '--trace']),
        callHome(['--tls', '--to', '127.0.0.1', '--host-key', 'none', '--trace']),
      ].map((running) => running.catch(({ message }) => message)),
    );
    expect(errors).to.eql(Array(2).fill('--trace is for SSH. Leave it out with --tls.'));
  });
});
