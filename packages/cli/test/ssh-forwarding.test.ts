import { once } from 'node:events';
import { linkSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listenOnLoopback, needsPeers, runHawser, startHawser, startXvfb, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { askpass, sshdTarget } from './launch.ts';
import { dial, exchange, freePort, linkTo, sshLine, startShouter } from './ssh-tools.ts';

/** Resolves with the socket, or with undefined if the SOCKS 4 proxy refuses. */
async function throughSocks(proxy, port) {
  const socket = await dial(proxy);
  socket.write(Uint8Array.of(4, 1, port >> 8, port & 255, 127, 0, 0, 1, 0));
  await once(socket, 'readable');
  return socket.read(8)[1] === 90 ? socket : undefined;
}

describe('hawser ssh forwards', () => {
  needsPeers('ssh', 'sshd');
  let target, port, shouter;
  before(async () => {
    target = await sshdTarget();
    port = await startShouter();
    shouter = `127.0.0.1:${port}`;
  });

  const socketPath = () => join(tempFolder(), 'socket');
  const takenPort = () => listenOnLoopback((socket) => socket.destroy());

  async function forwarding(flags) {
    const ssh = startHawser(['ssh', ...flags, ...target.args, 'echo up; cat; exit 3']);
    await ssh.stdout.waitFor(/up\n/);
    return ssh;
  }

  it('ports and sockets in both directions, and SOCKS', async () => {
    const [local, socks] = [await freePort(), await freePort()];
    const [far, here, there] = [socketPath(), socketPath(), socketPath()];
    await startShouter({ path: far });
    const ssh = await forwarding([
      ...[`-L${local}:${shouter}`, `-L${here}:${far}`, `-D${socks}`],
      ...[`-R0:${shouter}`, `-R${there}:${far}`],
    ]);
    const [, remote] = await ssh.stderr.waitFor(
      new RegExp(`^Allocated port (\\d+) for remote forward to ${shouter}\n`),
    );
    for (const where of [local, here, Number(remote), there]) {
      expect(await exchange(await dial(where), 'ahoy')).to.equal('AHOY');
    }
    expect(await exchange(await throughSocks(socks, port), 'ahoy')).to.equal('AHOY');
  });

  it('SOCKS from the server as far as PermitRemoteOpen allows, until SIGTERM ends -N with 0', async () => {
    const ssh = startHawser(['ssh', '-N', '-R0', `-oPermitRemoteOpen=${shouter}`, ...target.args]);
    const proxy = Number((await ssh.stderr.waitFor(/Allocated port (\d+) for remote forward to socks/))[1]);
    expect(await exchange(await throughSocks(proxy, port), 'ahoy')).to.equal('AHOY');
    expect(await throughSocks(proxy, await startShouter())).to.equal(undefined);
    ssh.kill('SIGTERM');
    expect((await ssh.exit).exitCode).to.equal(0);
  });

  it('until the last connection has closed, though the command has ended', async () => {
    const path = socketPath();
    const ssh = await forwarding(['-v', `-L${path}:${shouter}`]);
    const socket = await dial(path);
    await ssh.stderr.waitFor(/direct-tcpip[^]*<-- CHANNEL_OPEN_CONFIRMATION/);
    ssh.stdin.end();
    await ssh.stderr.waitFor(/<-- CHANNEL_CLOSE/);
    expect(await exchange(socket, 'late')).to.equal('LATE');
    expect((await ssh.exit).exitCode).to.equal(3);
  });

  it('in place of an old socket with StreamLocalBindUnlink, but of no other file', async () => {
    const [live, old, file] = [socketPath(), socketPath(), tempFile('notes', 'kept')];
    await startShouter({ path: live });
    linkSync(live, old);
    const ssh = await forwarding(['-oStreamLocalBindUnlink=yes', `-L${old}:${shouter}`, `-L${file}:${shouter}`]);
    await ssh.stderr.waitFor(/notes/);
    expect(ssh.stderr.text).not.to.include(old);
    expect(readFileSync(file, 'utf8')).to.equal('kept');
  });

  it('what it can, and warns of the rest', async () => {
    const { stdout, stderr } = await target.ssh(
      [`-L${await takenPort()}:${shouter}`, `-R/${tempFile('file', '')}:${shouter}`],
      'echo ran',
    );
    expect(stdout).to.equal('ran\n');
    expect(stderr).to.match(
      /Warning: local port forwarding failed.*in use.*\n.*Warning: remote port forwarding failed/,
    );
  });

  it('all or nothing with ExitOnForwardFailure', async () => {
    const result = await target.ssh(['-oExitOnForwardFailure=yes', `-L${await takenPort()}:${shouter}`], 'echo ran');
    expect(result).to.include({ exitCode: 255, stdout: '' });
  });

  it('standard input and output with -W', async () => {
    const result = await runHawser(['ssh', '-W', shouter, ...target.args], { stdin: 'ahoy' });
    expect(result).to.include({ exitCode: 0, stdout: 'AHOY', stderr: '' });
    const refused = await runHawser(['ssh', '-W', socketPath(), ...target.args]);
    expect(refused.exitCode).to.equal(255);
    expect(refused.stderr).to.include('Could not open a tunnel');
  });

  describe('in the background with -f', () => {
    it('and lets go of its output once the forwards are there', async () => {
      const [link, path] = [await linkTo(target), socketPath()];
      const { env, asked } = askpass(['yes']);
      const flags = ['-fN', `-R${path}:${shouter}`, `-oUserKnownHostsFile=${tempFile('known_hosts', '')}`];
      const { exitCode, stderr } = await runHawser(['ssh', ...flags, ...link.flags, ...target.args], { env });
      expect(exitCode, stderr).to.equal(0);
      expect(asked()).to.have.length(1);
      expect(await exchange(await dial(path), 'ahoy')).to.equal('AHOY');
    });

    it('unless one fails under ExitOnForwardFailure', async () => {
      const flags = ['-fN', '-oExitOnForwardFailure=yes', `-R${tempFile('file', '')}:${shouter}`];
      const { exitCode, stderr } = await runHawser(['ssh', ...flags, ...target.args]);
      expect(exitCode).to.equal(255);
      expect(stderr).to.match(/^hawser ssh: Error: remote port forwarding failed for listen path[^\n]*\n$/);
    });

    it('unless the login fails', async () => {
      const { exitCode, stderr } = await target.ssh(['-f', '-lstranger'], 'true');
      expect(exitCode).to.equal(255);
      expect(stderr).to.include('Permission denied');
    });

    it('through a ProxyCommand', async () => {
      // The testkit ends a process group with its leader, and the proxy has to outlive this one.
      const proxy = `-oProxyCommand=setsid ${sshLine(['-W', '%h:%p', ...target.args])}`;
      expect(await target.ssh(['-f', proxy], 'echo behind')).to.include({
        exitCode: 0,
        stdout: 'behind\n',
        stderr: '',
      });
    });
  });

  describe('X11', () => {
    needsPeers('x11');
    let x, server;
    before(async () => {
      x = await startXvfb();
      server = await sshdTarget({ config: ['X11Forwarding yes', `XAuthLocation ${x.xauth}`] });
    });
    const run = (flags, command) => server.ssh([...flags, `-oXAuthLocation=${x.xauth}`], command, { env: x.env });

    // An X server hides its SECURITY extension from the clients that it does not trust.
    it('as trusted with -Y, and the server never has the cookie', async () => {
      const { stdout } = await run(['-Y'], `${x.xdpyinfo}; ${x.xauth} list`);
      expect(stdout).to.include('320x200 pixels').and.include('SECURITY').and.include('MIT-MAGIC-COOKIE-1');
      expect(stdout).not.to.include(x.cookie);
    });

    it('as untrusted with -X', async () => {
      const { stdout } = await run(['-X'], x.xdpyinfo);
      expect(stdout).to.include('320x200 pixels').and.not.include('SECURITY');
    });

    it('only until ForwardX11Timeout', async () => {
      const { stderr } = await run(['-X', '-oForwardX11Timeout=1'], `while ${x.xdpyinfo} >/dev/null; do :; done`);
      expect(stderr).to.include('unable to open display');
    });

    it('not at all if no untrusted cookie can be had', async () => {
      const script = `#!/bin/sh\ncase "$*" in *generate*) exit 1;; esac\nexec ${x.xauth} "$@"\n`;
      const result = await run(['-X', `-oXAuthLocation=${tempFile('xauth', script, 0o700)}`], 'echo "<$DISPLAY>"');
      expect(result.stdout).to.equal('<>\n');
      expect(result.stderr).to.include('Untrusted X11 forwarding setup failed');
    });
  });
});
