import { join } from 'node:path';
import { keepCallingHome } from '@hawser/reverse';
import { generateKey } from '@hawser/ssh';
import { checkout, LOOPBACK, needsPeers, onCleanup, start, startHaproxy, tempFile } from '@hawser/testkit';
import { expect } from 'chai';

async function startManager(database) {
  const script = join(import.meta.dirname, 'balanced-manager.ts');
  const env = { TSX_TSCONFIG_PATH: join(checkout, 'tsconfig.json') };
  const child = start(process.execPath, ['--import', import.meta.resolve('tsx'), script, database], { env });
  const [, port] = await child.stdout.waitFor(/^port (\d+)\n/m);
  const arrived = (count) => child.stdout.waitFor(new RegExp(`(arrived .*\n[^]*?){${count}}`));
  return { ...child, port: Number(port), arrived };
}

describe('two managers behind HAProxy', () => {
  needsPeers('haproxy');

  it('share the devices, and the survivor takes those of one that is killed', async () => {
    const keys = await Promise.all([0, 1, 2, 3].map(() => generateKey('ed25519')));
    const ids = Object.fromEntries(keys.map(({ publicKey }, index) => [publicKey.fingerprint(), `device-${index}`]));
    const database = tempFile('devices.json', JSON.stringify(ids));
    const [doomed, survivor] = await Promise.all([startManager(database), startManager(database)]);
    const { port, log } = await startHaproxy([
      { port: doomed.port, options: 'send-proxy check inter 200ms fall 1' },
      { port: survivor.port, options: 'send-proxy-v2 check inter 200ms fall 1' },
    ]);
    await log.waitFor(/(Health check .* succeeded[^]*){2}/);

    const reconnectStrategy = { intervalSecs: 1 };
    const applications = [{ name: 'nms', servers: [{ host: LOOPBACK, port }], hostKeys: ['own'], reconnectStrategy }];
    for (const own of keys) {
      const device = await keepCallingHome({
        config: { applications },
        hostKeys: { own },
        auth: { password: ({ password }) => password === 'bowline' },
        exec: ({ stdout, local }) => stdout.write(String(local.port)),
      });
      onCleanup(() => device.close());
    }
    await Promise.all([doomed.arrived(2), survivor.arrived(2)]);
    doomed.kill('SIGKILL');
    await survivor.arrived(4);

    expect(survivor.stdout.text.match(/device-\d/g)).to.have.members(Object.values(ids));
    // Every line is an arrival, from the port of the device itself and not of the balancer.
    for (const { stdout } of [doomed, survivor]) {
      expect(stdout.text).to.match(/^port \d+\n(arrived \S+ from port (\d+) seen as \2\n)+$/);
    }
  });
});
