// The manager: it opens a NETCONF session on each device, makes one rpc, and keeps the session.
import { setFlagsFromString } from 'node:v8';
import { openNetconf } from 'hawser/netconf';
import { byFingerprint, listenForDevices } from 'hawser/reverse';
import { serveParent } from './serve-parent.js';

const sessions = new Map();
let failures = 0;
let full;

async function manage(manager, size, onFull) {
  for await (const { id, client } of manager) {
    ask(id, client).then(
      () => sessions.size === size && onFull(manager),
      () => failures++,
    );
  }
}

async function ask(id, client) {
  const session = await openNetconf(client);
  await session.rpc('<ping xmlns="urn:example:bench"/>');
  sessions.set(id, session);
}

serveParent({
  async listen({ port, fingerprints, privateKey, heapGrowth }) {
    if (heapGrowth) setFlagsFromString(`--heap-growing-percent=${heapGrowth}`);
    const devices = byFingerprint(new Map(fingerprints.map((each, index) => [`device-${index}`, each])));
    const manager = await listenForDevices({ port, devices, username: 'bench', privateKey, onError: () => failures++ });
    full = new Promise((resolve) => void manage(manager, fingerprints.length, resolve));
    return manager.port;
  },
  async full() {
    const { connected } = await full;
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
    const [resident, peak] = [process.memoryUsage.rss() / 1e6, (maxRSS * 1024) / 1e6];
    return { connected: connected.size, cpu: (userCPUTime + systemCPUTime) / 1e6, resident, peak, failures };
  },
});
