import { memoryDatastore, netconfServer, openNetconf } from '@hawser/netconf';
import { keepCallingHome, listenForDevices } from '@hawser/reverse';
import { connect, generateKey, listen, type Client, type PrivateKey, type ServerOptions } from '@hawser/ssh';
import { defineCommand, parseFlags } from '../flags.ts';
import { heading, listing, narrator, paragraph, row } from './narration.ts';

const DESCRIPTION =
  'Starts an SSH server on loopback with throwaway keys, logs in and runs a command, and shows each message as it ' +
  'passes. Then a device calls home, and its configuration is read over NETCONF. It reads and writes no file.';

const HOST = '127.0.0.1';
const USERNAME = 'sailor';

interface Keys {
  readonly host: PrivateKey;
  readonly user: PrivateKey;
}

export async function run(args: readonly string[]): Promise<number> {
  if (!parseFlags(defineCommand('demo', DESCRIPTION), args)) return 0;
  const keys = { host: await generateKey('ed25519'), user: await generateKey('ed25519') };

  paragraph('Two real SSH connections, with both ends in this process and throwaway keys.');
  row('host key', keys.host.publicKey.fingerprint());
  row('user key', keys.user.publicKey.fingerprint());
  await clientDials(keys);
  await serverDials(keys);
  heading('Next');
  paragraph("'hawser --help' lists the commands. 'hawser ssh -v HOST' shows these messages with a server of yours.");
  return 0;
}

async function clientDials(keys: Keys): Promise<void> {
  const server = await listen({ host: HOST, port: 0, hostKeys: [keys.host], auth: authOf(keys), exec });
  heading('1. A client dials a server');
  paragraph(`The server listens on ${HOST}:${server.port}.`);
  paragraph('--> is from the client, and <-- is from the server.');
  const client = await connect({
    host: HOST,
    port: server.port,
    trustHost: keys.host.publicKey,
    username: USERNAME,
    privateKey: keys.user,
    trace: narrator({
      negotiate: 'Negotiate. After a line of greeting, each side lists its algorithms, best first.',
      exchange:
        'Exchange keys. Both derive one secret, from X25519 and post-quantum ML-KEM together, and the server proves who it is.',
      login: 'Log in. Each side encrypts all that follows its NEWKEYS. The client signs.',
      command: 'Run a command. It gets a channel, of which one connection can carry many.',
      close: 'Hang up.',
    }),
  });
  await greet(client);
  await server.close();
}

async function serverDials(keys: Keys): Promise<void> {
  const manager = await listenForDevices({
    host: HOST,
    port: 0,
    devices: ({ hostKey }) => (hostKey.equals(keys.host.publicKey) ? 'buoy-7' : undefined),
    username: USERNAME,
    privateKey: keys.user,
    trace: narrator({
      negotiate: 'Negotiate. Only the TCP connection is reversed; SSH is the same as before.',
      exchange: 'Exchange keys. The host key tells the manager which device is calling.',
      login: 'Log in. The manager logs in to the device, and only to one that it knows.',
      command: 'Speak NETCONF, on a channel. Each side says hello, and the manager asks for the configuration.',
      close: 'Hang up.',
    }),
  });
  heading('2. The roles reversed: call home (RFC 8071)');
  paragraph(`A device dials its manager on ${HOST}:${manager.port}, and is then the SSH server.`);
  paragraph('--> is from the manager, and <-- is from the device.');
  const datastore = memoryDatastore();
  const device = await keepCallingHome({
    config: { applications: [{ name: 'harbour', servers: [{ host: HOST, port: manager.port }], hostKeys: ['main'] }] },
    hostKeys: { main: keys.host },
    auth: authOf(keys),
    datastore,
    netconf: netconfServer({ datastore }),
  });
  for await (const { id, client } of manager) {
    const session = await openNetconf(client);
    const reply = await session.getConfig();
    await session.close();
    await Promise.all([manager.close(), device.close()]);
    paragraph('');
    paragraph(`The configuration of ${id}, which says whom it calls. A manager can edit it too.`);
    listing(reply.root.find('data/reverse-ssh')?.toString({ indent: '  ' }) ?? '');
  }
}

function authOf(keys: Keys): ServerOptions['auth'] {
  return { publicKey: ({ username, key }) => username === USERNAME && key.equals(keys.user.publicKey) };
}

/** The command is answered in this process, so the demo needs no shell and offers none. */
const exec: ServerOptions['exec'] = ({ stdout, user }) => stdout.write(`Ahoy ${user}, this is the server.\n`);

async function greet(client: Client): Promise<void> {
  const { stdout, exitCode } = await client.run('greet');
  await client.close();
  paragraph('');
  row('output', stdout.trimEnd());
  row('exit code', String(exitCode));
}
