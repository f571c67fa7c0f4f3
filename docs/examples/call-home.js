// A device keeps calling its manager, and the manager runs a command on it.
import { generateKey, parseKnownHosts } from 'hawser';
import { keepCallingHome, listenForDevices } from 'hawser/reverse';

const deviceKey = await generateKey('ed25519');
const managerKey = await generateKey('ed25519');

const manager = await listenForDevices({
  port: 0,
  devices: parseKnownHosts(`pump-7 ${deviceKey.publicKey}`),
  username: 'admin',
  privateKey: managerKey,
});

const device = await keepCallingHome({
  config: {
    applications: [{ name: 'control', servers: [{ host: manager.host, port: manager.port }], hostKeys: ['main'] }],
  },
  hostKeys: { main: deviceKey },
  auth: { publicKey: ({ key }) => key.equals(managerKey.publicKey) },
  exec: ({ stdout }) => stdout.write('2.4 bar'),
});

for await (const { id, client } of manager) {
  console.log(`${id}: ${(await client.run('pressure')).stdout}`);
  await device.close();
  await manager.close();
}
