import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  dialLoopback,
  listenOnLoopback,
  needsPeers,
  onCleanup,
  runSsh,
  startSsh,
  startXvfb,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { startServe } from './launch.ts';
import { connectTo, readUntil, withFlags } from './serve-clients.ts';

const greet = (socket) => socket.on('error', () => undefined).end('ahoy');

describe('forwarding by hawser serve', () => {
  needsPeers('ssh');
  let open, closed, port, path;
  before(async () => {
    [open, closed] = await Promise.all([
      startServe({ flags: ['--allow-forwarding', '--allow-x11-forwarding'] }),
      startServe(),
    ]);
    port = await listenOnLoopback(greet);
    path = join(tempFolder(), 'greeter');
    const server = createServer(greet).listen(path);
    onCleanup(() => server.close());
    await once(server, 'listening');
  });

  async function forward({ login }, ...flags) {
    const ssh = startSsh(withFlags(login, '-oExitOnForwardFailure=yes', ...flags), 'echo ready; cat');
    await ssh.stdout.waitFor(/ready/);
    return ssh;
  }

  it('connects to ports and Unix sockets', async () => {
    const [toPort, toPath] = ['a', 'b'].map((name) => join(tempFolder(), name));
    await forward(open, '-L', `${toPort}:127.0.0.1:${port}`, '-L', `${toPath}:${path}`);
    expect([await text(connect(toPort)), await text(connect(toPath))]).to.deep.equal(['ahoy', 'ahoy']);
  });

  it('listens on Unix sockets, and on loopback whatever is asked, and logs both', async () => {
    const far = join(tempFolder(), 'far');
    const ssh = await forward(open, '-R', `${far}:${path}`, '-R', `0.0.0.0:0:127.0.0.1:${port}`);
    const farPort = Number((await ssh.stderr.waitFor(/Allocated port (\d+)/))[1]);
    expect([await text(connect(far)), await text(await dialLoopback(farPort))]).to.deep.equal(['ahoy', 'ahoy']);
    // A listener on every address would leave no room for this one.
    const neighbour = createServer().listen(farPort, '127.0.0.2');
    onCleanup(() => neighbour.close());
    await once(neighbour, 'listening');
    await open.server.stderr.waitFor(/Allowed .* a listener on \S+far\nAllowed .* a listener on a free loopback port/);
  });

  it('refuses a low port, and logs why', async () => {
    const { stderr } = await runSsh(withFlags(open.login, '-R', `1023:127.0.0.1:${port}`), 'true');
    expect(stderr).to.include('remote port forwarding failed');
    await open.server.stderr.waitFor(/Refused .* loopback port 1023: the lowest is 1024/);
  });

  it('forwards nothing without the flag, and logs each refusal', async () => {
    const [toPort, toPath, far] = ['a', 'b', 'c'].map((name) => join(tempFolder(), name));
    await forward(closed, '-L', `${toPort}:127.0.0.1:${port}`, '-L', `${toPath}:${path}`);
    expect([await text(connect(toPort)), await text(connect(toPath))]).to.deep.equal(['', '']);
    const { stderr } = await runSsh(withFlags(closed.login, '-R', `${far}:${path}`, '-R', `0:${path}`), 'true');
    expect(stderr.match(/remote port forwarding failed/g)).to.have.length(2);
    await closed.server.stderr.waitFor(/(Refused .*: forwarding is off \(see --allow-forwarding\)\n[^]*){4}/);
  });

  describe('of X11', () => {
    needsPeers('x11');
    let xvfb;
    before(async () => (xvfb = await startXvfb()));
    const withX11 = ({ login }) => withFlags(login, '-Y', `-oXAuthLocation=${xvfb.xauth}`);

    it('leads a real X client to the display, with a private file that goes afterwards', async () => {
      const command = `echo $DISPLAY $XAUTHORITY; ls -l $XAUTHORITY; ${xvfb.xauth} list; ${xvfb.xdpyinfo}`;
      const { stdout } = await runSsh(withX11(open), command, { env: xvfb.env });
      const [, display, authority] = /^localhost:(\d+)\.0 (.+)\n-rw------- /.exec(stdout);
      expect(Number(display)).to.be.at.least(10);
      expect(stdout).to.include('320x200 pixels').and.include('MIT-MAGIC-COOKIE-1').and.not.include(xvfb.cookie);
      expect(existsSync(dirname(authority))).to.be.false;
    });

    it('gives each session its own display, which admits nobody without the cookie', async () => {
      const first = startSsh(withX11(open), 'echo $DISPLAY; cat', { env: xvfb.env });
      const [taken] = await first.stdout.waitFor(/localhost.*\n/);
      const command = `echo $DISPLAY; XAUTHORITY=/dev/null ${xvfb.xdpyinfo}`;
      const { stdout, stderr } = await runSsh(withX11(open), command, { env: xvfb.env });
      expect(stdout)
        .to.match(/^localhost.*\n$/)
        .and.not.equal(taken);
      expect(stderr).to.include('wrong authentication');
    });

    it('takes one connection if that is what was asked', async () => {
      const client = await connectTo(open);
      const x11 = { display: xvfb.display, cookie: xvfb.cookie, singleConnection: true };
      const command = await client.exec(`echo $DISPLAY; read line; ${xvfb.xdpyinfo}; cat`, { x11 });
      const [, display] = await readUntil(command, /^localhost:(\d+)\./);
      // A second try could reach whoever has taken the port since, so we look at the server's own sockets.
      const hexPort = (6000 + Number(display)).toString(16).toUpperCase();
      const listener = new RegExp(`0100007F:${hexPort} 0+:0000 0A(?: +\\S+){5} +(\\d+)`);
      const [, inode] = listener.exec((await client.run('cat /proc/net/tcp')).stdout);
      const descriptors = async () => (await client.run('ls -l /proc/$PPID/fd')).stdout;
      expect(await descriptors()).to.include(`socket:[${inode}]`);
      await command.stdin.write('\n');
      await readUntil(command, /320x200 pixels/);
      expect(await descriptors()).not.to.include(`socket:[${inode}]`);
    });

    it('gives no display without the flag', async () => {
      const { stdout, stderr } = await runSsh(withX11(closed), 'echo "[$DISPLAY$XAUTHORITY]"', { env: xvfb.env });
      expect(stdout).to.equal('[]\n');
      expect(stderr).to.include('X11 forwarding request failed');
    });
  });
});
