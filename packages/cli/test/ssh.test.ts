import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeTextFile } from '@hawser/keys';
import { listen } from '@hawser/ssh';
import {
  dialLoopback,
  hawserScript,
  listenOnLoopback,
  makeKeyFile,
  needsPeers,
  onCleanup,
  run,
  runHawser,
  startHawser,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { sshdTarget } from './launch.ts';

const withoutComment = ({ publicLine }) => publicLine.split(' ').slice(0, 2).join(' ');

function expectFailure(result, pattern) {
  expect(result).to.include({ exitCode: 255, stdout: '' });
  expect(result.stderr)
    .to.match(/^(hawser ssh: [^\n]*\n)+$/)
    .and.to.match(pattern);
}

describe('hawser ssh', () => {
  needsPeers('ssh', 'sshd');
  let target;
  before(async () => (target = await sshdTarget({ config: ['Subsystem shout tr a-z A-Z'] })));

  /** `script` is bash, in which `ssh COMMAND` is ours. */
  const inShell = (script) =>
    run('bash', [
      '-c',
      `line=("$@"); ssh() { "\${line[@]}" "$1"; }; ${script}`,
      '-',
      process.execPath,
      hawserScript(),
      'ssh',
      ...target.args,
    ]);

  describe('runs a command, and', () => {
    it('keeps bytes, streams and the exit code apart', async () => {
      const stdin = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
      const result = await target.ssh([], 'cat; printf oops >&2; exit 3', { stdin });
      expect(result).to.deep.include({ stdoutBytes: stdin, stderr: 'oops', exitCode: 3 });
    });

    it('exits with 255 if a signal killed it', async () => {
      expect(await target.ssh([], 'kill -KILL $$')).to.include({ exitCode: 255, stderr: '' });
    });

    it('exits when it ends, though stdin is still open', async () => {
      expect(await startHawser(['ssh', ...target.args, 'echo done']).exit).to.include({
        exitCode: 0,
        stdout: 'done\n',
      });
    });

    it('exits with its status when it leaves input unread', async () => {
      expect(await inShell('yes | ssh "exit 4"')).to.include({ exitCode: 4, stderr: '' });
    });

    it('flushes all of stdout and stderr first', async () => {
      const { stdout, stderr } = await target.ssh([], 'head -c 10000000 /dev/zero >&2; head -c 10000000 /dev/zero');
      expect([stdout.length, stderr.length]).to.deep.equal([10_000_000, 10_000_000]);
    });

    it('stops reading stdin while the command does', async () => {
      let taken = 0;
      function* endless() {
        for (; ; taken++) yield Buffer.alloc(1024 * 1024);
      }
      // The output keeps the process busy for long enough to swallow far more, if it were going to.
      await target.ssh([], 'head -c 100000000 /dev/zero', { stdin: endless(), onStdout: () => undefined });
      expect(taken).to.be.below(16);
    });

    it('ends quietly when stdout is closed', async () => {
      expect(await inShell('ssh yes | head -1')).to.include({ stdout: 'y\n', stderr: '' });
    });

    it('still passes on stderr and the status when stdout is closed', async () => {
      const result = await inShell('ssh "echo started >&2; yes; exit 7" | head -1; exit ${PIPESTATUS[0]}');
      expect(result).to.include({ stdout: 'y\n', stderr: 'started\n', exitCode: 7 });
    });

    it('fails if its output cannot be stored', async () => {
      expectFailure(await inShell('touch file; ssh "echo lost" 1< file'), /Could not write to standard output/);
    });

    it('sends no input with -n', async () => {
      expect(await target.ssh(['-n'], 'cat', { stdin: 'unread' })).to.include({ exitCode: 0, stdout: '' });
    });

    it('traces messages on stderr with -v', async () => {
      const { stdout, stderr } = await target.ssh(['-v'], 'echo ahoy');
      expect(stdout).to.equal('ahoy\n');
      expect(stderr).to.match(/^--> KEXINIT [^]*^<-- USERAUTH_SUCCESS$/m);
    });
  });

  it('asks for a shell without a command, and for a subsystem with -s', async () => {
    const shell = await runHawser(['ssh', '-T', ...target.args], { stdin: 'echo $((6 * 7)); exit 5\n' });
    expect(shell.exitCode).to.equal(5);
    expect(shell.stdout).to.match(/42\n$/);
    expect(await target.ssh(['-s'], 'shout', { stdin: 'ahoy' })).to.include({ exitCode: 0, stdout: 'AHOY' });
    expectFailure(await target.ssh(['-s'], 'whisper'), /refused to start the subsystem "whisper"/);
  });

  it('never takes a status above 255 for success', async () => {
    const hostKeys = [target.sshd.hostKey.privateText];
    const server = await listen({ port: 0, hostKeys, auth: { publicKey: () => true }, exec: () => 256 });
    onCleanup(() => server.close());
    const result = await target.ssh([`-p${server.port}`, `-oHostKeyAlias=${target.name}`], 'true');
    expect(result).to.include({ exitCode: 255, stderr: '' });
  });

  it('shows a banner safely, unless told to be quiet', async () => {
    const { ssh } = await sshdTarget({ config: [`Banner ${tempFile('banner', 'Keep\x1b[2J out\n')}`] });
    expect((await ssh([], 'true')).stderr).to.equal('Keep\\x1b[2J out\n');
    expect((await ssh(['-q'], 'true')).stderr).to.equal('');
  });

  it('finds its configuration, key and known hosts under $HOME', async () => {
    const home = tempFolder();
    mkdirSync(join(home, '.ssh'));
    copyFileSync(target.userKey.path, join(home, '.ssh/id_ed25519'));
    copyFileSync(target.knownHosts, join(home, '.ssh/known_hosts'));
    const config = 'Host 127.0.0.1\nGlobalKnownHostsFile none\n';
    writeFileSync(join(home, '.ssh/config'), config);
    const args = ['ssh', `-p${target.sshd.port}`, '127.0.0.1', 'echo', 'ahoy'];
    expect(await runHawser(args, { home })).to.include({ stdout: 'ahoy\n', stderr: '' });
    writeFileSync(join(home, '.ssh/config'), `${config}User stranger\n`);
    expectFailure(await runHawser(args, { home }), /Permission denied for "stranger"/);
  });

  describe('on a bad link', () => {
    async function through(onLink) {
      const port = await listenOnLoopback(async (client) => {
        const server = await dialLoopback(target.sshd.port);
        for (const [from, to] of [
          [client, server],
          [server, client],
        ])
          from.on('error', () => to.destroy()).pipe(to);
        onLink({ client, server });
      });
      return [`-p${port}`, `-oHostKeyAlias=${target.name}`];
    }

    async function interrupted(flags, interrupt) {
      let link;
      const route = await through((made) => (link = made));
      const ssh = startHawser(['ssh', ...route, ...flags, ...target.args, 'echo up; cat']);
      await ssh.stdout.waitFor(/up\n/);
      interrupt(link);
      return ssh.exit;
    }

    it('gives up after ConnectTimeout', async () => {
      const port = await listenOnLoopback(() => undefined);
      expectFailure(await target.ssh([`-p${port}`, '-oConnectTimeout=1'], 'true'), /\b1 s/);
    });

    it('reports a cut', async () => {
      const result = await interrupted([], ({ client }) => client.destroy());
      expect(result).to.include({ exitCode: 255, stdout: 'up\n' });
      expect(result.stderr).to.match(/^hawser ssh: [^\n]*connection[^\n]*\n$/);
    });

    it('notices silence by ServerAliveInterval', async () => {
      const result = await interrupted(['-oServerAliveInterval=1', '-oServerAliveCountMax=1'], ({ server }) =>
        server.unpipe(),
      );
      expect(result.exitCode).to.equal(255);
      expect(result.stderr).to.include('none of 1 keepalives');
    });
  });

  describe('with an identity', () => {
    const withKeys = (...paths) =>
      runHawser([
        'ssh',
        ...target.place,
        `-oUserKnownHostsFile=${target.knownHosts}`,
        ...paths.flatMap((path) => ['-i', path]),
        '127.0.0.1',
        'true',
      ]);

    it('that others can read, does not use it', async () => {
      const path = tempFile('key', target.userKey.privateText);
      chmodSync(path, 0o644);
      expectFailure(await withKeys(path), /permissions 0644 are too open.*chmod 600.*\n.*Permission denied/);
    });

    it('that is missing or public, says so and tries the next', async () => {
      const { exitCode, stderr } = await withKeys('missing', `${target.userKey.path}.pub`, target.userKey.path);
      expect(exitCode).to.equal(0);
      expect(stderr).to.match(/^.*no such file.*\n.*is a public key.*\n$/);
    });

    it('that the server does not know, says what was tried', async () => {
      const stranger = await makeKeyFile();
      const result = await withKeys(stranger.path);
      expectFailure(result, /Permission denied.*with -i/);
      expect(result.stderr).to.include(stranger.fingerprint);
    });
  });

  describe('checking the host key', () => {
    const check = (mode, file, ...flags) =>
      target.ssh([`-oStrictHostKeyChecking=${mode}`, `-oUserKnownHostsFile=${file}`, ...flags], 'echo in');
    const ownLine = () => `${target.name} ${withoutComment(target.sshd.hostKey)}`;

    for (const mode of ['yes', 'ask']) {
      it(`refuses an unknown host under ${mode}, and shows the line to add`, async () => {
        const file = join(tempFolder(), 'known_hosts');
        const result = await check(mode, file);
        expectFailure(result, /is not known/);
        expect(result.stderr).to.include(target.sshd.hostKey.fingerprint).and.to.include(`${file}: ${ownLine()}\n`);
        expect(existsSync(file)).to.be.false;
      });
    }

    for (const mode of ['accept-new', 'no']) {
      it(`records an unknown host once under ${mode}`, async () => {
        const file = join(tempFolder(), '.ssh/known_hosts');
        expect((await check(mode, file)).stderr).to.include(`Added ${target.name}`);
        expect(await check(mode, file)).to.include({ stdout: 'in\n', stderr: '' });
        expect(readFileSync(file, 'utf8')).to.equal(`${ownLine()}\n`);
        expect(statSync(file).mode & 0o077).to.equal(0);
      });

      it(`refuses a changed or revoked key under ${mode}`, async () => {
        const changed = `${target.name} ${target.userKey.publicLine}\n`;
        const file = tempFile('known_hosts', changed);
        expectFailure(await check(mode, file), /has changed.*known_hosts:1/);
        expect(readFileSync(file, 'utf8')).to.equal(changed);
        const global = tempFile('global', `@revoked * ${target.sshd.hostKey.publicLine}\n`);
        expectFailure(await check(mode, target.knownHosts, `-oGlobalKnownHostsFile=${global}`), /revoked/);
      });
    }

    for (const [how, encode] of Object.entries({
      'no last line end': (line) => Buffer.from(line),
      'CR line ends': (line) => Buffer.from(`# old\r${line}\r`),
      'UTF-16': (line) => Buffer.from(`\uFEFF${line}\r\n`, 'utf16le'),
    })) {
      it(`appends to a file with ${how}, and spoils no line`, async () => {
        const old = `other ${target.userKey.publicLine}`;
        const file = tempFile('known_hosts', encode(old));
        await check('accept-new', file);
        expect(decodeTextFile(readFileSync(file)).split('\n').slice(-3)).to.deep.equal([old, ownLine(), '']);
      });
    }

    it('does not take a file that cannot be read for an empty one', async () => {
      expectFailure(await check('no', tempFolder()), /Could not read the known hosts .*it is a folder/);
    });

    it('reports a bad line by its number, and uses the others', async () => {
      const result = await check('yes', tempFile('known_hosts', `# hosts\nrubbish\n${ownLine()}\n`));
      expect(result.stdout).to.equal('in\n');
      expect(result.stderr).to.include('known_hosts:2: ');
    });

    it('asks for the type of key that it knows', async () => {
      const { ssh } = await sshdTarget({ hostKeys: [await makeKeyFile('ecdsa'), await makeKeyFile()] });
      expect(await ssh([], 'true')).to.include({ exitCode: 0, stderr: '' });
    });
  });
});
