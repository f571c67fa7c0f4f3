/** Each way of joining our stack to OpenSSH, or to itself, behind one interface. */
import { join } from 'node:path';
import { ClientMachine, ServerMachine } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, LOOPBACK, runSsh, startSsh, startSshd, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { ChannelTable } from '../../src/channels/channel-table.ts';
import { Driver, now } from '../../src/driver/driver.ts';
import { NodeStreamLink } from '../../src/node/node-stream-link.ts';
import { dial, hostKey, latch, serve, userKey } from '../setup.ts';
import { anyPort, freePort, onLoopback } from './sockets.ts';

const yes = () => true;
export const auth = { none: yes, publicKey: yes };
export const everything = { connect: yes, listen: yes, connectUnix: yes, listenUnix: yes };
export const openServer = (options = {}) => serve({ auth, forwarding: everything, ...options });

export const sshdFor = (config = []) => startSshd({ authorizedKeys: [userKey.publicKey.toString()], config });
export const loginTo = (sshd) => ({ ...onLoopback(sshd), username: sshd.username, trustHost: sshd.hostKey.publicLine });
export const clientOfSshd = (sshd) => dial(sshd, loginTo(sshd));
export const sshLogin = ({ port }, rest = {}) => ({ port, hostKey: hostKey.publicKey.toString(), ...rest });

export const spec = (at) => at.path ?? `${at.host}:${at.port}`;

/** The real ssh, logged in. `control` sends it `-O forward` or `-O cancel`. */
export async function sshMaster(server) {
  const args = ['-S', join(tempFolder(), 'control')];
  const options = { PermitLocalCommand: 'yes', LocalCommand: 'echo ready' };
  const ssh = startSsh(sshLogin(server, { args: [...args, '-M', '-N'], options }));
  await ssh.stdout.waitFor(/ready/);
  const control = (...words) => runSsh(sshLogin(server, { args: [...args, '-O', ...words] }), undefined);
  return { ...ssh, control };
}

function byClient(client) {
  const through =
    (method) =>
    async (to, at = anyPort) => {
      const forward = await client[method](at, to, to === 'socks' ? { permit: () => true } : {});
      return at.path ? at : onLoopback(forward);
    };
  return { local: through('forwardLocal'), remote: through('forwardRemote') };
}

function bySsh({ control }) {
  const through = (flag) => async (to, wanted) => {
    const at = wanted ?? (flag === '-R' ? anyPort : await freePort());
    const words = to !== 'socks' ? [flag, `${spec(at)}:${spec(to)}`] : [flag === '-L' ? '-D' : flag, spec(at)];
    const { exitCode, stdout, stderr } = await control('forward', ...words);
    expect(exitCode, stderr).to.equal(0);
    return at.port === 0 ? { host: LOOPBACK, port: Number(stdout) } : at;
  };
  return { local: through('-L'), remote: through('-R') };
}

/** `start` gives `local` and `remote`, which take a target and resolve with the place that leads to it. */
export const PAIRS = [
  { name: 'our client and our server', peers: [], start: async () => byClient(await dial(await openServer())) },
  { name: 'our client and sshd', peers: ['sshd'], start: async () => byClient(await clientOfSshd(await sshdFor())) },
  { name: 'ssh and our server', peers: ['ssh'], start: async () => bySsh(await sshMaster(await openServer())) },
];

const passive = { onRequest: ({ refuse }) => refuse(), onClosed: () => undefined };

/** Lets a test say anything in the connection protocol. */
function puppet(channels) {
  return {
    channels,
    /** The details of a success, or undefined. */
    request: (name, details) => new Promise((resolve) => channels.request(name, details, resolve)),
    async open(type, details = undefined) {
      const channel = channels.open(type, passive, details);
      await channel.opened;
      return { channel, reader: channel.data, writer: channel.outlet(undefined, () => channel.sendEof()) };
    },
  };
}

/** A client with no checks of its own. `onEvent` returns true for an event that it has taken. */
export async function scriptedClient({ port }, onEvent = () => false) {
  const socket = await dialLoopback(port);
  const machine = new ClientMachine({}, now());
  const loggedIn = latch();
  const driver = new Driver(machine, new NodeStreamLink(socket, socket), (event) => {
    if (event.type === 'host-key') event.accept();
    else if (event.type === 'credentials') event.answer({ username: 'ada' });
    else if (event.type === 'logged-in') loggedIn.open();
    else if (onEvent(event) !== true) channels.handle(event);
  });
  const channels = new ChannelTable(machine, driver);
  await loggedIn;
  return puppet(channels);
}

/** Our client, and a server with no checks of its own that grants what `onEvent` does not take. */
export async function scriptedPair(onEvent = () => false, options = {}) {
  let channels;
  const port = await listenOnLoopback((socket) => {
    const machine = new ServerMachine({ hostKeys: [hostKey.publicKey], methods: ['publickey'] }, now());
    const driver = new Driver(machine, new NodeStreamLink(socket, socket), (event) => {
      if (onEvent(event) === true) return;
      if (event.type === 'sign') event.answer(hostKey.sign(event.data, event.algorithm));
      else if (event.accept) event.accept();
      else channels.handle(event);
    });
    channels = new ChannelTable(machine, driver);
  });
  const client = await dial({ port }, options);
  return { client, server: puppet(channels) };
}
