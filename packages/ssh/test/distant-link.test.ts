import { readFileSync } from 'node:fs';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { accept, connect } from '@hawser/ssh';
import {
  dialLoopback,
  listenOnLoopback,
  makeKeyFile,
  needsPeers,
  onCleanup,
  runSsh,
  startSshd,
  tempFile,
} from '@hawser/testkit';
import { expect } from 'chai';
import { clientOptions, dial, echo, MiB, noise, serve, serverOptions, sha256 } from './setup.ts';

describe('the round trips of connecting and running a command', () => {
  /** Bytes cross only when neither end has more to do, so the count does not depend on the speed of either. */
  async function roundTrips({ server = {}, client = {}, run = {} }) {
    const ends = [0, 1].map(() => {
      const sent = [];
      const write = (chunk, _encoding, done) => done(void sent.push(Buffer.from(chunk)));
      return { sent, stream: new Duplex({ read() {}, write }) };
    });
    onCleanup(() => ends.forEach(({ stream }) => stream.destroy()));
    await accept(ends[1].stream, { ...serverOptions, exec: echo, ...server });
    let result;
    connect({ ...clientOptions, stream: ends[0].stream, ...client })
      .then((connected) => connected.run('cat', run))
      .then(
        ({ exitCode }) => (result = { exitCode }),
        (error) => (result = { error }),
      );

    let crossings = 0;
    for (; crossings < 40; crossings++) {
      for (let turn = 0; turn < 20; turn++) await nextTurn();
      if (result) break;
      // The client dials, so the server speaks only once the first bytes have reached it.
      const [from, to] = crossings % 2 === 0 ? ends : ends.toReversed();
      for (const chunk of from.sent.splice(0)) to.stream.push(chunk);
    }
    expect(result).to.eql({ exitCode: 0 });
    return crossings / 2;
  }

  it('are five: KEXINIT, the exchange, the login, the channel and the command', async () => {
    expect(await roundTrips({})).to.equal(5);
  });

  it('are one fewer with guessKex', async () => {
    expect(await roundTrips({ client: { guessKex: true } })).to.equal(4);
  });

  it('are one more with an unknown server, whose command has started before it is sent EOF', async () => {
    expect(await roundTrips({ server: { software: 'Unknown' } })).to.equal(6);
  });

  it('are one more with variables, however many, since a refusal must keep the command from running', async () => {
    expect(await roundTrips({ server: { acceptEnv: ['*'] }, run: { env: { A: '1', B: '2', C: '3' } } })).to.equal(6);
  });
});

describe('a window over a distant link', () => {
  needsPeers('ssh', 'sshd');
  const limits = { window: MiB / 4, maxWindow: MiB };
  const watched = (meter) => ({ ...limits, trace: meter.trace, traceSecrets: true });
  const bytes = Buffer.concat([...noise(6 * MiB)]);

  /** A port that leads to `port`, with a round trip of 40 ms. */
  function distant(port) {
    return listenOnLoopback(async (near) => {
      const far = await dialLoopback(port);
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        from.on('data', (chunk) => setTimeout(() => to.write(chunk), 20)).on('error', () => undefined);
        from.on('close', () => setTimeout(() => to.end(), 20)).resume();
      }
    });
  }

  /** Follows, in a trace, the most that the peer has been allowed to send at one time. */
  function windowMeter() {
    const meter = { largest: 0, trace };
    let size = limits.window;
    function trace({ direction, name, fields }) {
      const value = fields[1]?.value;
      if (direction === 'received' && name === 'CHANNEL_DATA') size -= value.length;
      if (direction === 'sent' && name === 'CHANNEL_WINDOW_ADJUST') size += value;
      meter.largest = Math.max(meter.largest, size);
    }
    return meter;
  }

  it('grows, within its cap, in a download from sshd', async () => {
    const key = await makeKeyFile();
    const { port, username, hostKey } = await startSshd({ authorizedKeys: [key.publicLine] });
    const meter = windowMeter();
    const login = { username, privateKey: readFileSync(key.path), trustHost: hostKey.publicLine };
    const client = await dial({ port: await distant(port) }, { ...login, ...watched(meter) });
    const { stdout } = await client.exec(`cat '${tempFile('noise', bytes)}'`);
    expect(await sha256(stdout)).to.equal(await sha256([bytes]));
    expect(meter.largest).to.be.within(limits.window + 1, limits.maxWindow);
  });

  it('grows, within its cap, in an upload from ssh', async () => {
    const meter = windowMeter();
    const exec = async ({ stdin, stdout }) => stdout.write(await sha256(stdin));
    const { port } = await serve({ exec, auth: { publicKey: () => true }, ...watched(meter) });
    const login = { port: await distant(port), identity: (await makeKeyFile()).path };
    expect((await runSsh(login, 'digest', { stdin: bytes })).stdout).to.equal(await sha256([bytes]));
    expect(meter.largest).to.be.within(limits.window + 1, limits.maxWindow);
  });
});
