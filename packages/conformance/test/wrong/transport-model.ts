/** A small peer that does the transport right, except for the one fault that it is given. */
import { Deviation, Silence } from '../../src/outcomes.ts';
import { bothWays } from '../../src/peer/catalogue.ts';
import { msg } from '../../src/peer/messages.ts';
import { negotiate } from '../../src/peer/negotiate.ts';
import { scripted } from '../targets.ts';

const CHANNEL = { sender: 0, window: 65536, maxPacket: 32768, details: Buffer.of() };
const UNASSIGNED = [19, 29, 89, 127, 191, 251];
export const OFFER = {
  kex: ['curve25519-sha256', 'ecdh-sha2-nistp256', 'ecdh-sha2-nistp384'],
  hostKey: ['ssh-ed25519', 'ecdsa-sha2-nistp256'],
  ...bothWays(
    'cipher',
    'aes128-ctr',
    'aes256-ctr',
    'aes128-gcm@openssh.com',
    'chacha20-poly1305@openssh.com',
    'aes128-cbc',
  ),
  ...bothWays('mac', 'hmac-sha2-256', 'hmac-sha2-512', 'hmac-sha2-256-etm@openssh.com', 'hmac-sha1'),
  ...bothWays('compression', 'none', 'zlib', 'zlib@openssh.com'),
};

/** Puts `change(original, ...arguments)` in the place of a method. */
export function wrap(object, method, change) {
  const original = object[method].bind(object);
  object[method] = (...given) => change(original, ...given);
}

/**
 * A fault has any of: `identification`, `proposal` and `rewrite`, as for a Peer; `start(peer, count)`; `hears(packet, peer)`,
 * which may give 'drop'; `takesService(name)`; `leaves(peer, error)`; and `prints(peer)`, for a client's output.
 * `peer.hang()` never returns, and has the check's wait run out at once.
 */
export function model(role, fault = {}) {
  const { identification, proposal, rewrite, start, prints, leaves = sayGoodbye } = fault;
  let latest;
  const target = scripted(
    role,
    async (peer, count) => {
      const connection = (latest = { exit: deferred(), hung: deferred() });
      peer.hang = () => (setImmediate(connection.hung.resolve), new Promise(() => undefined));
      listen(peer, fault);
      try {
        await start?.(peer, count);
        await (role === 'server' ? serve(peer, fault) : visit(peer));
      } catch (error) {
        if (!(error instanceof Deviation)) throw error;
        await leaves(peer, error);
      }
      connection.exit.resolve({ code: 255, stdout: Buffer.of(), stderr: Buffer.from(prints?.(peer) ?? '') });
    },
    { identification, rewrite, proposal: { ...OFFER, ...proposal } },
  );
  wrap(target, 'open', async (open) => {
    const opening = open();
    const { exit, hung } = latest;
    const line = await opening;
    const silence = () => hung.promise.then(() => Promise.reject(new Silence('more', 'silence')));
    return { ...line, exit: exit.promise, read: () => Promise.race([line.read(), silence()]) };
  });
  return target;
}

function deferred() {
  let resolve;
  return { promise: new Promise((given) => (resolve = given)), resolve };
}

function sayGoodbye(peer, { got }) {
  if (peer.received.at(-1)?.number === msg.Disconnect.number) return;
  peer.send(msg.Disconnect, { reason: 2, description: got, language: '' });
}

function listen(peer, { hears }) {
  wrap(peer, 'exchange', (exchange) => {
    if (!negotiate(peer.round.ours, peer.round.theirs)) throw new Deviation('algorithms', 'nothing in common');
    return exchange();
  });
  wrap(peer, 'read', async (read, wait) => {
    for (;;) {
      const packet = await read(wait);
      if ((await hears?.(packet, peer)) === 'drop') continue;
      if (!UNASSIGNED.includes(packet.number)) return packet;
      peer.send(msg.Unimplemented, packet);
    }
  });
}

async function serve(peer, { takesService = (name) => name === 'ssh-userauth' }) {
  await peer.reach('keyed');
  const { service } = await peer.expect(msg.ServiceRequest);
  if (!takesService(service)) throw new Deviation('a service', 'no such service');
  peer.send(msg.ServiceAccept, { service });
  peer.stage = 'service';
  await peer.reach('logged-in');
  const { sender: recipient } = await peer.expect(msg.ChannelOpen);
  peer.send(msg.OpenConfirmation, { recipient, ...CHANNEL });
  await peer.expect(msg.ChannelRequest);
  peer.send(msg.ChannelFailure, { recipient });
  await peer.untilEnd();
}

async function visit(peer) {
  await peer.reach('logged-in');
  peer.send(msg.ChannelOpen, { channelType: 'session', ...CHANNEL });
  const { sender: recipient } = await peer.expect(msg.OpenConfirmation);
  peer.send(msg.ChannelRequest, { recipient, name: 'shell', wantReply: false, details: Buffer.of() });
  await peer.untilEnd();
}
