// A NETCONF server with a datastore and notifications, and a client that changes it and listens to it.
import { connect, generateKey, listen } from 'hawser';
import { memoryDatastore, netconfServer, openNetconf, RpcError, xml } from 'hawser/netconf';

const PORTS = 'urn:example:ports';
const [hostKey, userKey] = [await generateKey('ed25519'), await generateKey('ed25519')];

const device = netconfServer({ datastore: memoryDatastore(), notifications: true });
const server = await listen({
  port: 0,
  hostKeys: [hostKey],
  auth: { publicKey: ({ key }) => key.equals(userKey.publicKey) },
  subsystems: { netconf: device },
});

const client = await connect({
  host: server.host,
  port: server.port,
  username: 'ada',
  privateKey: userKey,
  trustHost: hostKey.publicKey,
});
const [netconf, other] = [await openNetconf(client), await openNetconf(client)];

await netconf.lock('candidate');
await other.lock('candidate').catch((error) => console.log(error instanceof RpcError ? error.tag : error));

// Values that go through the xml tag stay text, whatever they hold.
const [name, mtu] = ['eth0', 9000];
await netconf.editConfig('candidate', xml`<port xmlns="${PORTS}"><name>${name}</name><mtu>${mtu}</mtu></port>`);
await netconf.commit();
await netconf.unlock('candidate');

const { data } = await netconf.getConfig('running', { filter: `<port xmlns="${PORTS}"/>` });
console.log(`MTU of ${name}: ${data.find('port/mtu', PORTS).text}`);

const notifications = await other.subscribe({ filter: `<link-up xmlns="${PORTS}"/>` });
device.notify(xml`<link-up xmlns="${PORTS}"><name>${name}</name></link-up>`);
for await (const { event } of notifications) {
  console.log(`${event.name} on ${event.find('name').text}`);
  break;
}

await Promise.all([netconf.close(), other.close()]);
await client.close();
await server.close();
