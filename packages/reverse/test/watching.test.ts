import { keepCallingHome, listenForDevices } from '@hawser/reverse';
import { formatMessage, generateKey, parseKnownHosts } from '@hawser/ssh';
import { LOOPBACK, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';

const hostKey = await generateKey('ed25519');
const managing = {
  port: 0,
  devices: parseKnownHosts(`pump ${hostKey.publicKey}`),
  username: 'ada',
  password: 'marlin',
};
const calling = (port) => ({
  config: { applications: [{ name: 'a', servers: [{ host: LOOPBACK, port }], hostKeys: ['main'] }] },
  hostKeys: { main: hostKey },
  auth: { password: () => true },
});

function recorder() {
  const seen = { trace: new Set(), keyLog: new Set(), capture: new Set(), lines: [] };
  const hooks = {
    traceSecrets: true,
    trace: (message, connection) => seen.trace.add(connection) && seen.lines.push(formatMessage(message)),
    keyLog: (_, connection) => seen.keyLog.add(connection),
    capture: (connection) => void seen.capture.add(connection),
  };
  return { seen, hooks };
}

describe('trace, keyLog and capture in call home', () => {
  it('see the one real call at each end, and who dialled it', async () => {
    const [ofManager, ofDevice] = [recorder(), recorder()];
    const manager = await listenForDevices({ ...managing, ...ofManager.hooks });
    onCleanup(() => manager.close());
    const device = await keepCallingHome({ ...calling(manager.port), ...ofDevice.hooks });
    onCleanup(() => device.close());
    await manager[Symbol.asyncIterator]().next();

    const there = { address: LOOPBACK, port: manager.port };
    for (const [{ seen }, expected] of [
      [ofManager, { role: 'client', dialled: false, local: there }],
      [ofDevice, { role: 'server', dialled: true, remote: there }],
    ]) {
      const [connection] = seen.trace;
      expect(connection).to.deep.include(expected);
      for (const hook of ['trace', 'keyLog', 'capture']) expect([...seen[hook]], hook).to.have.members([connection]);
      expect(seen.lines.join()).to.include('password="marlin"');
    }
  });

  it('are refused in the wrong shape before any call', async () => {
    for (const name of ['trace', 'traceSecrets', 'keyLog', 'capture']) {
      for (const start of [listenForDevices, keepCallingHome]) {
        const options = start === listenForDevices ? managing : calling(1);
        const error = await start({ ...options, [name]: 'file' }).then(
          (started) => started.close(),
          (thrown) => thrown,
        );
        expect(error?.message).to.include(`The option ${name} must be`);
      }
    }
  });
});
