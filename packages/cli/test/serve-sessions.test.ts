import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  needsPeers,
  peerFile,
  requirePeers,
  runOrThrow,
  runSsh,
  sshArguments,
  startSsh,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { startServe } from './launch.ts';
import { connectTo, readUntil, withFlags } from './serve-clients.ts';

async function environment(login, variables) {
  const { stdout } = await runSsh({ ...login, options: { SetEnv: variables.join(' ') } }, 'env');
  return Object.fromEntries(stdout.split('\n').map((line) => line.split(/=(.*)/, 2)));
}

describe('a session of hawser serve', () => {
  needsPeers('ssh');
  let served, client;
  before(async () => {
    served = await startServe();
    client = await connectTo(served);
  });

  it('takes only the usual variables by default, and names both ends', async () => {
    const { port } = served.login;
    const usual = { LANG: 'C', LC_TIME: 'C', GIT_PROTOCOL: 'version=2', COLORTERM: 'truecolor' };
    const sent = Object.entries({ ...usual, BASH_ENV: '/dev/null', lang: 'C' }).map((pair) => pair.join('='));
    const env = await environment(served.login, sent);
    expect(env).to.include(usual);
    expect(env).not.to.have.any.keys('BASH_ENV', 'lang', 'SSH_TTY', 'DISPLAY');
    const [, clientPort] = env.SSH_CLIENT.split(' ');
    expect(env.SSH_CLIENT).to.equal(`127.0.0.1 ${Number(clientPort)} ${port}`);
    expect(env.SSH_CONNECTION).to.equal(`127.0.0.1 ${clientPort} 127.0.0.1 ${port}`);
  });

  it('takes those of --accept-env, but never in place of its own', async () => {
    const { login } = await startServe({ flags: ['--accept-env', '*', '!LANG'] });
    const own = ['HOME', 'PATH', 'USER', 'SHELL', 'SSH_CLIENT', 'SSH_TTY', 'SSH_AUTH_SOCK', 'SSH_ORIGINAL_COMMAND'];
    const env = await environment(login, ['CARGO=tea', ...[...own, 'LANG'].map((name) => `${name}=forged`)]);
    expect(env.CARGO).to.equal('tea');
    expect(Object.values(env)).not.to.include('forged');
  });

  it('passes the signals of the RFC, and no others, to the whole group', async () => {
    const command = await client.exec(`trap 'echo got' USR1; sh -c 'echo ready; exec cat'; echo "cat:$(kill -l $?)"`);
    await readUntil(command, /ready/);
    for (const signal of ['STOP', 'VTALRM', '9', 'USR1']) command.kill(signal);
    expect(await command.stdout.text()).to.equal('got\ncat:USR1\n');
  });

  it('keeps a signal that comes before its program has started', async () => {
    const command = await client.exec('cat', { pty: { modes: { ECHO: 0 } } });
    command.kill('TERM');
    expect((await command.exit).exitSignal).to.equal('TERM');
  });

  it('refuses a break without a terminal', async () => {
    const command = await client.exec('echo ready; cat');
    await readUntil(command, /ready/);
    expect(await command.sendBreak()).to.be.false;
    await command.stdin.end();
    expect((await command.exit).exitCode).to.equal(0);
  });

  it('gives SIGPIPE to a writer whose output is not wanted, and lets the rest go on', async () => {
    const command = await client.exec('yes; kill -l $? >&2; exit 3');
    await readUntil(command, /y/);
    command.stopOutput();
    expect(await command.stderr.text()).to.equal('PIPE\n');
    expect((await command.exit).exitCode).to.equal(3);
  });

  it('tells the client when its input has been closed', async () => {
    const ssh = startSsh(withFlags(served.login, '-vv'), 'exec <&-; echo closed; exec tail -f /dev/null');
    await ssh.stdout.waitFor(/closed/);
    ssh.stdin.write('unwanted');
    await ssh.stderr.waitFor(/rcvd eow/);
  });

  describe('as a transport', () => {
    /** Both programs name the host themselves. */
    function sshScript() {
      const words = [peerFile('ssh', 'ssh'), ...sshArguments(served.login).slice(0, -1)];
      return tempFile('ssh', `#!/bin/sh\nexec ${words.map((word) => `'${word}'`).join(' ')} "$@"\n`, 0o700);
    }

    it('carries git push and git clone', async function () {
      requirePeers(this, 'git');
      const [program, cwd, cargo] = [peerFile('git', 'git'), tempFolder(), randomBytes(3_000_000)];
      const env = { GIT_SSH_COMMAND: sshScript() };
      const identity = ['-c', 'user.name=Skipper', '-c', 'user.email=skipper@example.org'];
      const git = (...args) => runOrThrow(program, [...identity, ...args], { cwd, env });
      const [url, bin] = [`127.0.0.1:${cwd}/far.git`, dirname(program)];
      await git('init', '--bare', '-b', 'main', 'far.git');
      await git('init', '-b', 'main');
      writeFileSync(join(cwd, 'cargo'), cargo);
      await git('add', 'cargo');
      await git('commit', '-m', 'Load');
      await git('push', `--receive-pack=${bin}/git receive-pack`, url, 'main');
      await git('clone', `--upload-pack=${bin}/git upload-pack`, url, 'copy');
      expect(readFileSync(join(cwd, 'copy/cargo')).equals(cargo)).to.be.true;
    });

    it('carries rsync there and back', async function () {
      requirePeers(this, 'rsync');
      const [program, cwd, cargo] = [peerFile('rsync', 'rsync'), tempFolder(), randomBytes(5_000_000)];
      const rsync = (...args) => runOrThrow(program, ['-e', sshScript(), `--rsync-path=${program}`, ...args], { cwd });
      writeFileSync(join(cwd, 'cargo'), cargo);
      await rsync('cargo', `127.0.0.1:${cwd}/far`);
      await rsync(`127.0.0.1:${cwd}/far`, 'back');
      expect(readFileSync(join(cwd, 'back')).equals(cargo)).to.be.true;
    });
  });
});
