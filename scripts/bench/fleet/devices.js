// A share of the fleet. Each device has its own key and its own schedule.
import { generateKey, parsePublicKey } from 'hawser';
import { netconfServer } from 'hawser/netconf';
import { keepCallingHome } from 'hawser/reverse';
import { serveParent } from './serve-parent.js';

const keys = [];
let auth;

serveParent({
  async make({ count, managerKey }) {
    const trusted = parsePublicKey(managerKey);
    auth = { publicKey: ({ key }) => key.equals(trusted) };
    while (keys.length < count) keys.push(await generateKey('ed25519'));
    return keys.map(({ publicKey }) => publicKey.fingerprint());
  },
  async dial(port) {
    const reconnectStrategy = { intervalSecs: 5 };
    const application = { name: 'bench', servers: [{ host: '127.0.0.1', port }], hostKeys: ['own'], reconnectStrategy };
    for (const own of keys) {
      const netconf = netconfServer({ rpcs: { 'urn:example:bench': { ping: () => undefined } } });
      await keepCallingHome({ config: { applications: [application] }, hostKeys: { own }, auth, netconf });
    }
  },
});
