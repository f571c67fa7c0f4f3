import { once } from 'node:events';
import { Socket } from 'node:net';
import { mock } from 'node:test';
import { dialLoopback, LOOPBACK, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { call, manage, pumpKey, send, strangerKey, v1, v2 } from './rig.ts';

const silentCaller = async ({ port }) => once((await dialLoopback(port)).resume(), 'data');
const refused = async (...args) => (await call(...args)).closed;

describe("a manager's listener", () => {
  it('lets a device in past more silent callers than there are turns', async () => {
    const manager = await manage();
    await Promise.all(Array.from({ length: 140 }, () => silentCaller(manager)));
    await call(manager, pumpKey);
    expect((await manager.next()).id).to.equal('pump');
    expect(await manager.codes(0)).to.eql([]);
  });

  it('takes in a burst that is larger than its turns', async () => {
    let count = 0;
    const manager = await manage({ devices: () => `device-${count++}` });
    await Promise.all(Array.from({ length: 135 }, () => call(manager, pumpKey)));
    for (let i = 0; i < 135; i++) await manager.next();
    expect([manager.connected.size, await manager.codes(0)]).to.eql([135, []]);
  });

  it('when full, sends the newcomer away and finishes the handshake under way', async () => {
    let devices;
    const asked = new Promise((resolve) => (devices = () => new Promise((answer) => resolve(answer))));
    const manager = await manage({ maxPending: 1, handshakeTimeout: Infinity, devices });
    await call(manager, pumpKey);
    const answer = await asked;
    expect(await send(manager, '')).to.have.length(0);
    answer('pump');
    expect([(await manager.next()).id, await manager.codes(1)]).to.eql(['pump', ['LIMIT_EXCEEDED']]);
  });

  it('limits the time for a handshake and for a PROXY header', async () => {
    for (const proxyProtocol of [false, true]) {
      const manager = await manage({ handshakeTimeout: 20, proxyProtocol });
      await send(manager, 'PROXY', { end: false });
      expect(await manager.codes(1)).to.eql(['TIMEOUT']);
    }
  });

  it('replaces a connection only by one that has logged in, and says why', async () => {
    const manager = await manage();
    const stale = await call(manager, pumpKey);
    const first = await manager.next();
    await refused(manager, { publicKey: pumpKey.publicKey, sign: (...request) => strangerKey.sign(...request) });
    await refused(manager, pumpKey, '', { auth: { password: () => false } });
    expect(await manager.codes(2)).to.eql(['BAD_SIGNATURE', 'AUTH_FAILED']);
    expect(manager.connected.get('pump')).to.equal(first);

    const fresh = await call(manager, pumpKey);
    const second = await manager.next();
    await Promise.all([stale.closed, first.client.closed]);
    expect(manager.connected.get('pump')).to.equal(second);
    await fresh.close();
    expect(await manager.left(2)).to.eql([
      { device: first, code: 'REPLACED' },
      { device: second, code: 'DISCONNECTED' },
    ]);
    expect(manager.connected.size).to.equal(0);
  });

  it('hints at a shared id when it replaces a connection', async () => {
    let onLeave;
    const reason = new Promise((resolve) => (onLeave = (_, why) => resolve(why)));
    const manager = await manage({ onLeave });
    await Promise.all([call(manager, pumpKey), call(manager, pumpKey)]);
    expect((await reason).message).to.include('two devices have this id');
  });

  it('has TCP probe a silent device', async () => {
    const { mock: spy } = mock.method(Socket.prototype, 'setKeepAlive');
    onCleanup(() => spy.restore());
    const manager = await manage();
    await call(manager, pumpKey);
    await manager.next();
    expect(spy.calls.findLast((each) => each.this.localPort === manager.port).arguments).to.eql([true, 60_000]);
  });

  it('hangs up on callers that are half way when it closes', async () => {
    const manager = await manage();
    const socket = (await dialLoopback(manager.port)).resume();
    await once(socket, 'data');
    await Promise.all([once(socket, 'close'), manager.close()]);
    expect([await manager.next(), await manager.codes(0)]).to.eql([undefined, []]);
  });

  it('refuses the claimed address of strangers before it sends a byte, and no other address', async () => {
    const manager = await manage({ proxyProtocol: true, throttle: { failures: 2, penalty: 600_000 } });
    for (let i = 0; i < 2; i++) await refused(manager, strangerKey, v1('192.0.2.1'));
    expect(await manager.codes(3)).to.eql(['HOST_KEY_UNKNOWN', 'HOST_KEY_UNKNOWN', 'LIMIT_EXCEEDED']);
    const [{ error, remote }] = await manager.errors(1);
    expect([error.hostKey.fingerprint(), remote.address]).to.eql([strangerKey.publicKey.fingerprint(), '192.0.2.1']);
    expect(await send(manager, v1('192.0.2.1'), { end: false })).to.have.length(0);
    await call(manager, pumpKey, v2(0x21, 0x11, 'c0000202 c00002c8 1388 10ee'));
    expect((await manager.next()).remote).to.eql({ address: '192.0.2.2', port: 5000 });
  });

  it('does not hold a lookup that fails or hangs against the caller', async () => {
    const throttle = { failures: 1, penalty: 600_000 };
    const broken = await manage({ throttle, devices: () => Promise.reject(new Error('no database')) });
    for (let i = 0; i < 2; i++) await refused(broken, pumpKey);
    expect(await broken.codes(2)).to.eql(['HANDLER_FAILED', 'HANDLER_FAILED']);

    let onAsked;
    const hanging = await manage({ throttle, devices: () => new Promise(() => onAsked()) });
    for (let i = 0; i < 2; i++) {
      const asked = new Promise((resolve) => (onAsked = resolve));
      const device = await call(hanging, pumpKey);
      await asked;
      await device.close();
    }
    expect(await hanging.codes(2)).not.to.include('LIMIT_EXCEEDED');
  });

  it('passes over health checks, and reports a missing PROXY header', async () => {
    const manager = await manage({ proxyProtocol: true, throttle: { failures: 1, penalty: 600_000 } });
    for (const check of ['', 'PROXY UNKNOWN\r\n', v2(0x20, 0), v1(LOOPBACK)]) await send(manager, check);
    await refused(manager, pumpKey);
    await call(manager, pumpKey, v2(0x20, 0));
    expect([(await manager.next()).remote.address, await manager.codes(1)]).to.eql([LOOPBACK, ['PROTOCOL_VIOLATION']]);
  });

  it('believes a PROXY header only by opt-in, and only from a listed address', async () => {
    const seen = [];
    for (const proxyProtocol of [undefined, { from: ['192.0.2.0/24', '::1'] }, { from: ['127.0.0.0/8'] }]) {
      const manager = await manage({ proxyProtocol });
      await call(manager, pumpKey, v1('192.0.2.1'));
      seen.push((await manager.next()).remote.address);
    }
    expect(seen).to.eql([LOOPBACK, LOOPBACK, '192.0.2.1']);
  });

  it('refuses mistakes in its options', async () => {
    const mistakes = [
      ...[{ proxy: true }, { throttle: 5 }, { throttle: { failures: 0 } }, { onLeave: 'log' }, { maxPending: NaN }],
      ...['yes', {}, { from: [] }, { from: ['balancer'] }, { from: ['192.0.2.0/33'] }].map((proxyProtocol) => ({
        proxyProtocol,
      })),
    ];
    for (const each of mistakes) expect(await manage(each).catch(({ code }) => code)).to.equal('INVALID_ARGUMENT');
  });
});
