import { once } from 'node:events';
import { forwardedChannels, sessionRequests } from '@hawser/connection';
import { toDuplex } from '@hawser/ssh';
import { needsPeers, run, runOrThrow, runSsh, startXvfb, tempFile, LOOPBACK } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, failure, latch } from '../setup.ts';
import { clientOfSshd, openServer, scriptedPair, sshdFor, sshLogin } from './routes.ts';
import { echoTarget, socketPath, target, tunnelTrip } from './sockets.ts';

const PROTOCOL = 'MIT-MAGIC-COOKIE-1';
const REAL = 'c0ffee'.repeat(5) + '42';

/** An X client's first message. */
function setup(cookie, { order = 'l', protocol = PROTOCOL } = {}) {
  const strings = [Buffer.from(protocol), Buffer.from(cookie, 'hex')];
  const header = Buffer.alloc(12);
  header.write(order);
  const write = order === 'l' ? 'writeUInt16LE' : 'writeUInt16BE';
  for (const [at, value] of [
    [2, 11],
    [6, strings[0].length],
    [8, strings[1].length],
  ])
    header[write](value, at);
  return Buffer.concat([header, ...strings.flatMap((bytes) => [bytes, Buffer.alloc(-bytes.length & 3)])]);
}

describe('X11 with a real display', () => {
  needsPeers('x11', 'ssh', 'sshd');
  let xvfb;
  before(async () => (xvfb = await startXvfb()));

  describe('from our client, through sshd', () => {
    let sshd, client, x11;
    before(async () => {
      sshd = await sshdFor(['X11Forwarding yes', `XAuthLocation ${xvfb.xauth}`]);
      client = await clientOfSshd(sshd);
      x11 = { display: xvfb.display, cookie: xvfb.cookie };
    });

    it('serves an X client, and gives the server a fake cookie', async () => {
      const { stdout, stderr } = await client.run(`${xvfb.xauth} list; ${xvfb.xdpyinfo}`, { x11 });
      expect(stdout, stderr).to.include('320x200 pixels').and.include(PROTOCOL).and.not.include(xvfb.cookie);
    });

    it('refuses an X client with another cookie, even the real one', async () => {
      const errors = [];
      const command = `${xvfb.xauth} add "unix:\${DISPLAY#*:}" . ${xvfb.cookie}; ${xvfb.xdpyinfo}`;
      const { stderr } = await client.run(command, { x11: { ...x11, onError: (error) => errors.push(error) } });
      expect(stderr).to.include('unable to open display');
      expect(errors[0].message).to.include('its cookie is wrong');
    });

    it('serves one X client with singleConnection', async () => {
      const command = `${xvfb.xdpyinfo} >/dev/null; echo $?; ${xvfb.xdpyinfo} >/dev/null; echo $?`;
      expect((await client.run(command, { x11: { ...x11, singleConnection: true } })).stdout).to.equal('0\n1\n');
    });
  });

  describe('from ssh, through our server', () => {
    const sshX = async (options) => {
      const login = { args: ['-Y'], options: { XAuthLocation: xvfb.xauth } };
      return runSsh(sshLogin(await openServer(options), login), 'x', { env: xvfb.env });
    };

    it('serves an X client', async () => {
      async function exec({ x11, stdout }) {
        const { at } = await target(async (socket) => socket.pipe(toDuplex(await x11.open())).pipe(socket));
        // The TCP port of a display is 6000 plus its number.
        const env = { DISPLAY: `${LOOPBACK}:${at.port - 6000}`, XAUTHORITY: tempFile('Xauthority', '') };
        await runOrThrow(xvfb.xauth, ['add', `unix:${at.port - 6000}`, x11.protocol, x11.cookie], { env });
        await stdout.write(`${x11.cookie} ${(await run(xvfb.xdpyinfo, [], { env })).stdout}`);
      }
      const { stdout, stderr } = await sshX({ x11Forwarding: true, exec });
      expect(stdout, stderr).to.include('320x200 pixels').and.not.include(xvfb.cookie);
    });

    it('is refused unless the server and the restrictions allow it', async () => {
      const exec = ({ x11 }) => (x11 ? 1 : 0);
      const auth = { none: () => ({ user: 'ada', restrictions: { x11Forwarding: false } }) };
      for (const options of [{ exec }, { exec, auth, x11Forwarding: true }]) {
        const { stderr, exitCode } = await sshX(options);
        expect(stderr).to.include('X11 forwarding request failed');
        expect(exitCode).to.equal(0);
      }
    });
  });

  it('is reached in either byte order', async () => {
    async function exec({ x11, command: order }) {
      const tunnel = await x11.open();
      await tunnel.writer.write(setup(x11.cookie, { order }));
      return (await tunnel.reader.read())[0];
    }
    const client = await dial(await openServer({ x11Forwarding: true, exec }));
    const SUCCESS = 1;
    for (const order of ['l', 'B']) expect((await client.run(order, { x11: xvfb })).exitCode).to.equal(SUCCESS);
  });
});

describe("our client's X11 forwarding, with a scripted server", () => {
  /** The display echoes, so the server reads back whatever reached it. */
  async function scene(options = {}) {
    const display = await echoTarget(socketPath());
    const requests = [];
    const { client, server } = await scriptedPair(({ name, details }) => {
      if (name === 'x11-req') requests.push(sessionRequests[name].decode(details));
    });
    const start = (more) => client.exec('x', { x11: { display: display.at, cookie: REAL, ...options, ...more } });
    const command = await start();
    const open = () => server.open('x11', forwardedChannels.x11.encode({ originAddress: '::1', originPort: 1 }));
    async function send(bytes, opened = open()) {
      const { reader, writer } = await opened;
      void writer.end(bytes);
      return Buffer.from(await reader.bytes().catch(() => []));
    }
    return { display, requests, fake: requests[0].cookie, command, start, open, send };
  }

  it('swaps the cookie in both byte orders, however the message is split', async () => {
    const { fake, open, send } = await scene();
    expect(fake)
      .to.match(/^[\da-f]{32}$/)
      .and.not.equal(REAL);
    for (const order of ['l', 'B']) {
      const [sent, expected] = [fake, REAL].map((cookie) =>
        Buffer.concat([setup(cookie, { order }), Buffer.from('more')]),
      );
      expect(await send(sent)).to.eql(expected);
      const tunnel = await open();
      for (const byte of sent.subarray(0, -1)) {
        await tunnel.writer.write(Uint8Array.of(byte));
        await tunnel.channel.request('ping', new Uint8Array(0));
      }
      expect(await send(sent.subarray(-1), tunnel)).to.eql(expected);
    }
  });

  it('sends a display that has no cookie none', async () => {
    const { fake, send } = await scene({ cookie: undefined });
    expect(await send(setup(fake))).to.eql(setup('', { protocol: '' }));
  });

  it('lets nothing reach the display without the fake cookie', async () => {
    const { fake, send, display } = await scene();
    const wrong = [REAL, '', fake.slice(0, -2), `${fake}00`].map((cookie) => setup(cookie));
    wrong.push(
      setup(fake, { protocol: 'XDM-AUTHORIZATION-1' }),
      setup(fake, { order: 'x' }),
      setup(fake).subarray(0, -1),
    );
    for (const bytes of wrong) expect(await send(bytes)).to.have.length(0);
    expect(display.sockets).to.eql([]);
  });

  it('takes a single connection, even of two that were opened together', async () => {
    const { fake, open, send, requests, display } = await scene({ singleConnection: true });
    expect(requests[0].singleConnection).to.equal(true);
    const answers = await Promise.all([send(setup(fake)), send(setup(fake))]);
    expect(answers.filter(({ length }) => length > 0)).to.have.length(1);
    await failure(open(), 'CHANNEL_REFUSED');
    expect(display.sockets).to.have.length(1);
  });

  it('takes no connection after the timeout, even on a channel that was opened before', async () => {
    const { fake, open, send } = await scene({ timeout: 5000 });
    const early = await open();
    expect(await send(setup(fake))).to.eql(setup(REAL));
    const later = performance.now() + 5000;
    performance.now = () => later;
    try {
      await failure(open(), 'CHANNEL_REFUSED');
      expect(await send(setup(fake), early)).to.have.length(0);
    } finally {
      delete performance.now;
    }
  });

  it('keeps its connections after the session has closed, and takes no new one', async () => {
    const { fake, open, send, command, start } = await scene();
    const tunnel = await open();
    await tunnel.writer.write(setup(fake));
    await tunnel.reader.read();
    command.close();
    await failure(open(), 'CHANNEL_REFUSED');
    expect(await tunnelTrip(tunnel)).to.equal('ahoy');
    await start();
    expect(await send(setup(fake))).to.have.length(0);
  });

  it('tells the displays of two sessions apart by their cookies', async () => {
    const { requests, send, start } = await scene();
    await start({ cookie: 'abcd' });
    expect([await send(setup(requests[1].cookie)), await send(setup(requests[0].cookie))]).to.eql([
      setup('abcd'),
      setup(REAL),
    ]);
  });

  it('reports a display that is not there, and a mistake in the options', async () => {
    const reported = latch();
    const { fake, send, start } = await scene({ display: socketPath(), onError: reported.open });
    expect(await send(setup(fake))).to.have.length(0);
    expect((await reported).code).to.equal('CONNECT_FAILED');
    await failure(start({ display: 'nonsense' }), 'INVALID_ARGUMENT', /as in DISPLAY/);
    expect((await failure(start({ cookie: 'secret' }), 'INVALID_ARGUMENT')).message).not.to.include('secret');
  });
});

describe("a session's display on our server", () => {
  it('opens once with singleConnection, and not after the session', async () => {
    const sessions = [];
    const exec = (session) => (sessions.push(session), session.stdin.text().then(() => 0));
    const client = await dial(await openServer({ x11Forwarding: true, exec }));
    await client.exec('x', { x11: { display: socketPath(), singleConnection: true } });
    const command = await client.exec('x', { x11: { display: socketPath() } });
    await sessions[0].x11.open();
    await failure(sessions[0].x11.open(), 'CHANNEL_REFUSED', /no more X11/);
    await Promise.all([once(sessions[1].signal, 'abort'), command.stdin.end()]);
    await failure(sessions[1].x11.open(), 'CHANNEL_REFUSED', /no more X11/);
  });
});
