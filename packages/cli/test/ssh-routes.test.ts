import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import {
  dialLoopback,
  listenOnLoopback,
  needsPeers,
  onCleanup,
  runHawser,
  runSsh,
  startHawser,
  tempFile,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { currentAccount } from '../src/account.ts';
import { parseArguments } from '../src/ssh/arguments.ts';
import { openClient } from '../src/ssh/open-client.ts';
import { resolveSettings } from '../src/ssh/settings.ts';
import { askpass, sshdTarget } from './launch.ts';
import { freePort, sshLine } from './ssh-tools.ts';

describe('hawser ssh reaches its host', () => {
  needsPeers('ssh', 'sshd');
  let target, gate;
  before(async () => ([target, gate] = await Promise.all([sshdTarget(), sshdTarget()])));

  const throughGate = () => sshLine(['-W', '%h:%p', ...gate.args]);

  /** Each host has a key and known hosts of its own. `first` wins over the rest. */
  function configFile(first = '') {
    const hosts = Object.entries({ target, gate }).map(
      ([name, { sshd, userKey, knownHosts }]) =>
        `Host ${name}\nPort ${sshd.port}\nIdentityFile ${userKey.path}\nUserKnownHostsFile ${knownHosts}`,
    );
    const common = 'Host *\nHostName 127.0.0.1\nGlobalKnownHostsFile none';
    return tempFile('config', [first, ...hosts, common].join('\n'));
  }

  describe('through a ProxyCommand', () => {
    it("that runs in the user's shell, speaks on our stderr, and ends with us", async () => {
      const shell = tempFile('shell', '#!/bin/sh\necho "$1 ${2%% *}" >&2; exec /bin/sh "$@"', 0o700);
      // It would outlive the end of its input, and is out of the testkit's reach, so only our signal closes stderr.
      const stubborn = tempFile('proxy', '#!/bin/sh\n"$@"; exec sleep 25', 0o700);
      const proxy = `-oProxyCommand=setsid ${stubborn} ${throughGate()}`;
      const result = await target.ssh([proxy], 'echo ahoy', { env: { SHELL: shell } });
      expect(result).to.include({ exitCode: 0, stdout: 'ahoy\n', stderr: '-c exec\n' });
    });

    it('and says so if that fails', async () => {
      const { exitCode, stderr } = await target.ssh(["-oProxyCommand=sh -c 'echo no way >&2; exit 3'"], 'true');
      expect(exitCode).to.equal(255);
      expect(stderr).to.match(/^no way\nhawser ssh: The ProxyCommand ended with status 3[^\n]*\n$/);
    });

    it('and says so if the shell is missing', async () => {
      const env = { SHELL: join(tempFolder(), 'missing') };
      const { stderr } = await target.ssh(['-oProxyCommand=cat'], 'true', { env });
      expect(stderr).to.match(/^hawser ssh: The ProxyCommand could not be run by the shell [^\n]*\n$/);
    });

    it("and is one for OpenSSH's ssh, which learns at once of a host that hangs up", async () => {
      const port = await listenOnLoopback((socket) => socket.resume().end());
      const login = { port, hostKey: target.sshd.hostKey.publicLine, identity: target.userKey.path };
      const { stderr } = await runSsh({ ...login, args: [`-oProxyCommand=${throughGate()}`] }, 'true');
      expect(stderr).to.include('Connection closed');
    });
  });

  describe('through jump hosts', () => {
    it('each with its own key, host key check and questions', async () => {
      const known = tempFile('known_hosts', '');
      const file = configFile(`Host gate\nUserKnownHostsFile ${known}`);
      const { env, asked } = askpass(['yes']);
      const result = await runHawser(['ssh', '-F', file, '-J', 'gate,target,gate', 'target', 'echo ahoy'], { env });
      expect(result).to.include({ exitCode: 0, stdout: 'ahoy\n' });
      expect(asked()).to.have.length(1);
      expect(readFileSync(known, 'utf8')).to.include(gate.name);
    });

    it('and names the one that failed', async () => {
      const { exitCode, stderr } = await runHawser([
        'ssh',
        '-F',
        configFile(),
        '-Jstranger@gate,target',
        'target',
        ':',
      ]);
      expect(exitCode).to.equal(255);
      expect(stderr).to.match(/^hawser ssh: Jump host 127.0.0.1: Permission denied for "stranger"/);
    });

    it('which are closed with the client', async () => {
      const own = await sshdTarget({ key: gate.userKey });
      const file = configFile(`Host gate\nPort ${own.sshd.port}\nUserKnownHostsFile ${own.knownHosts}`);
      const account = { ...currentAccount(), home: tempFolder() };
      const settings = await resolveSettings(parseArguments(['-F', file, '-Jgate', 'target']), account, {});
      const client = await openClient(settings);
      expect((await client.run('echo ahoy')).stdout).to.equal('ahoy\n');
      await client.close();
      await own.sshd.log.waitFor(/Received disconnect/);
    });
  });

  it('at a later attempt with ConnectionAttempts', async () => {
    const port = await freePort();
    const flags = ['-v', '-oConnectionAttempts=9', `-p${port}`, `-oHostKeyAlias=${target.name}`];
    const ssh = startHawser(['ssh', ...flags, ...target.args, 'echo ahoy']);
    await ssh.stderr.waitFor(/Trying again/);
    const late = createServer(async (socket) => {
      const server = await dialLoopback(target.sshd.port);
      for (const each of [socket, server]) each.on('error', () => undefined);
      socket.pipe(server).pipe(socket);
    }).listen(port, '127.0.0.1');
    onCleanup(() => late.close());
    expect(await ssh.exit).to.include({ exitCode: 0, stdout: 'ahoy\n' });
  });

  it('only in the family that -4 or -6 names', async () => {
    const byName = ['-4', '-oHostName=localhost', `-oHostKeyAlias=${target.name}`];
    expect((await target.ssh(byName, 'true')).exitCode).to.equal(0);
    expect((await target.ssh(['-6'], 'true')).stderr).to.include('127.0.0.1 is not an IPv6 address');
  });
});
