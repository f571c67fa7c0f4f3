// The NETCONF server that both clients call, in a process of its own.
import { generateKey, listen } from 'hawser';
import { netconfServer } from 'hawser/netconf';

const hostKey = await generateKey('ed25519');
const password = crypto.randomUUID();
const { host, port } = await listen({
  port: 0,
  hostKeys: [hostKey],
  auth: { password: (login) => login.password === password },
  subsystems: { netconf: netconfServer({ rpcs: { 'urn:example:bench': { ping: () => undefined } } }) },
});
process.on('disconnect', () => process.exit());
process.send({ host, port, username: 'bench', password, trustHost: hostKey.publicKey.fingerprint() });
