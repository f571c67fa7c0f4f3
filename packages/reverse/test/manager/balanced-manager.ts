/** A manager in a process of its own. Its database is a JSON file, which it reads for each call. */
import { readFile } from 'node:fs/promises';
import { byFingerprint, listenForDevices } from '@hawser/reverse';

const manager = await listenForDevices({
  port: 0,
  proxyProtocol: { from: ['127.0.0.1'] },
  devices: byFingerprint(async (fingerprint) => JSON.parse(await readFile(process.argv[2], 'utf8'))[fingerprint]),
  username: 'admin',
  password: 'bowline',
  onError: ({ message }) => console.log(`error ${message}`),
});
console.log(`port ${manager.port}`);
for await (const { id, client, remote } of manager) {
  console.log(`arrived ${id} from port ${remote.port} seen as ${(await client.run('port')).stdout}`);
}
