import { once } from 'node:events';
import { needsPeers, peerFile, runOrThrow } from '@hawser/testkit';
import { expect } from 'chai';
import { answerSocks } from '../../src/forwarding/socks.ts';
import { dial, failure, latch } from '../setup.ts';
import { openServer, PAIRS, spec } from './routes.ts';
import { anyPort, bindable, deadEnd, echoTarget, onLoopback, open, readAll, target } from './sockets.ts';

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const uint16 = (number) => [number >> 8, number & 255];
const HELLO = [5, 1, 0];
const request5 = ({ host, port }, command = 1) => bytes(HELLO, [5, command, 0, 3, host.length], host, uint16(port));
const reply5 = (code) => [5, 0, 5, code, 0, 1, 0, 0, 0, 0, 0, 0];
const reply4 = (code) => [0, code, 0, 0, 0, 0, 0, 0];

for (const { name, peers, start } of PAIRS) {
  describe(`curl over SOCKS between ${name}`, () => {
    needsPeers(...peers, 'curl');
    const answer = (socket) => socket.once('data', () => socket.end('HTTP/1.0 200 OK\r\n\r\nahoy'));
    let pair;
    before(async () => (pair = await start()));

    for (const direction of ['local', 'remote']) {
      it(`fetches through a ${direction} forward with each version and kind of address`, async () => {
        const proxy = spec(await pair[direction]('socks'));
        const { port } = (await target(answer)).at;
        const cases = [
          ['socks4', `127.0.0.1:${port}`],
          ['socks4a', `localhost:${port}`],
          ['socks5', `127.0.0.1:${port}`],
          ['socks5h', `localhost:${port}`],
        ];
        const ipv6 = { host: '::1', port: 0 };
        if (await bindable(ipv6)) cases.push(['socks5', `[::1]:${(await target(answer, ipv6)).at.port}`]);
        for (const [scheme, to] of cases) {
          const args = ['-qsS', '--proxy', `${scheme}://${proxy}`, `http://${to}/`];
          expect(await runOrThrow(peerFile('curl', 'curl'), args), `${scheme} ${to}`).to.equal('ahoy');
        }
      });
    }
  });
}

describe('a SOCKS request', () => {
  function fakeDuct(chunks = []) {
    const written = [];
    return { written, read: async () => chunks.shift(), write: async (chunk) => void written.push(...chunk) };
  }
  const ipv6 = [0x20, 1, 0xd, 0xb8, ...Array(11).fill(0), 1];

  for (const [kind, request, host, reply] of [
    ['4', bytes([4, 1, 1, 187, 192, 0, 2, 7], 'ada\0'), '192.0.2.7', reply4(90)],
    ['4a', bytes([4, 1, 1, 187, 0, 0, 0, 1], '\0db.invalid\0'), 'db.invalid', reply4(90)],
    ['5 and IPv4', bytes([5, 2, 2, 0], [5, 1, 0, 1, 192, 0, 2, 7, 1, 187]), '192.0.2.7', reply5(0)],
    ['5 and IPv6', bytes(HELLO, [5, 1, 0, 4], ipv6, [1, 187]), '2001:db8::1', reply5(0)],
    ['5 and a name', request5({ host: 'db.invalid', port: 443 }), 'db.invalid', reply5(0)],
  ]) {
    it(`of version ${kind} is read however it is split, and fails wherever it is cut`, async () => {
      const whole = bytes(request, 'early');
      const splits = [...whole.keys()].map((at) => [whole.subarray(0, at), whole.subarray(at)]);
      for (const chunks of [...splits, [...whole].map((byte) => bytes([byte]))]) {
        const [near, far] = [fakeDuct(chunks), fakeDuct()];
        let asked;
        await answerSocks(near, async (to) => ((asked = to), far));
        expect(asked).to.eql({ host, port: 443 });
        expect(near.written).to.eql(reply);
        expect(String(bytes(far.written, ...chunks))).to.equal('early');
      }
      for (const at of request.keys())
        await failure(answerSocks(fakeDuct([request.subarray(0, at)]), expect.fail), 'MALFORMED', /ended early/);
    });
  }

  for (const [problem, request, reply] of [
    ['another protocol', bytes('GET / HTTP/1.1\r\n'), []],
    ['only password logins', bytes([5, 1, 2]), [5, 255]],
    ['BIND in version 5', request5({ host: 'a.invalid', port: 1 }, 2), reply5(7)],
    ['BIND in version 4', bytes([4, 2, 0, 1, 192, 0, 2, 7, 0]), reply4(91)],
    ['an unknown address type', bytes(HELLO, [5, 1, 0, 9]), reply5(8)],
    ['port 0', request5({ host: 'a.invalid', port: 0 }), reply5(1)],
    ['an empty name', request5({ host: '', port: 1 }), reply5(1)],
    ['a NUL in its name', request5({ host: 'a\0.invalid', port: 1 }), reply5(1)],
    ['an endless user name', bytes([4, 1, 0, 1, 192, 0, 2, 7], 'x'.repeat(300)), []],
  ]) {
    it(`with ${problem} is refused`, async () => {
      const near = fakeDuct([request]);
      await failure(answerSocks(near, expect.fail), 'MALFORMED');
      expect(near.written).to.eql(reply);
    });
  }
});

for (const method of ['forwardLocal', 'forwardRemote']) {
  describe(`SOCKS with ${method}`, () => {
    let client, echo;
    before(async () => ([client, echo] = [await dial(await openServer()), await echoTarget()]));

    async function ask(request, options = {}) {
      const forward = await client[method](anyPort, 'socks', { permit: () => true, ...options });
      return [...(await readAll((await open(onLoopback(forward))).end(request)))];
    }

    it('passes on the data and the EOF that come right behind the request', async () => {
      expect(await ask(bytes(request5(echo.at), [1, 2, 3]))).to.eql([...reply5(0), 1, 2, 3]);
    });

    it('tells the caller and onError of a target that is down', async () => {
      const reported = latch();
      expect(await ask(request5(await deadEnd()), { onError: reported.open })).to.eql(reply5(5));
      expect((await reported).message).to.include('ECONNREFUSED');
    });

    it('reaches a target only when permit answers true', async () => {
      const far = await echoTarget();
      for (const permit of [() => false, async () => undefined, () => 'yes', () => Promise.reject(new Error('no'))]) {
        expect(await ask(request5(far.at), { permit, onError: () => undefined })).to.eql(reply5(2));
      }
      expect(far.sockets).to.eql([]);
      expect(await ask(request5(far.at), { permit: async ({ port }) => port === far.at.port })).to.eql(reply5(0));
    });

    it('takes no permit but a function', async () => {
      for (const permit of [false, null, ['localhost:80']])
        await failure(client[method](anyPort, 'socks', { permit }), 'INVALID_ARGUMENT', /permit/);
    });

    it('lets go of a caller that leaves in the middle of its request', async () => {
      const reported = latch();
      const socket = await open(
        onLoopback(await client[method](anyPort, 'socks', { permit: () => true, onError: reported.open })),
      );
      socket.write(bytes(HELLO));
      await once(socket, 'data');
      socket.resetAndDestroy();
      expect((await reported).code).to.be.oneOf(['MALFORMED', 'CONNECTION_LOST']);
      await client.idle();
    });
  });
}
