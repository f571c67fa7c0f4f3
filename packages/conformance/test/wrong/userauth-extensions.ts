/** RFC 8308 for the wrong peers of either role, with the faults that concern it. */
import { ensure } from '../../src/outcomes.ts';
import { SIGNALS } from '../../src/peer/catalogue.ts';
import { msg } from '../../src/peer/messages.ts';

const otherRole = (role) => (role === 'server' ? 'client' : 'server');
const SIG_ALGS = {
  'names only SHA-512': 'rsa-sha2-512',
  'puts a space in its list': 'ssh-ed25519, rsa-sha2-256',
};

/** The options of its Peer. */
export function extensionFaults(role, fault) {
  const kex = ['curve25519-sha256', SIGNALS[otherRole(role)].extInfo];
  return { extInfo: true, proposal: fault === 'sends both indicators' ? { kex } : {} };
}

function extInfo(role, fault) {
  const name = role === 'server' && fault !== 'has no server-sig-algs' ? 'server-sig-algs' : 'some@example.com';
  const value = Buffer.from(SIG_ALGS[fault] ?? 'ssh-ed25519,rsa-sha2-256,rsa-sha2-512');
  const payload = msg.ExtInfo.encode({ extensions: [{ name, value }] });
  return fault === 'miscounts its extensions' ? payload.with(4, 2) : payload;
}

/** Up to the keys and its own EXT_INFO. From then on it hangs up on an EXT_INFO that its fault cannot take. */
export async function exchangeExtensions(peer, fault) {
  const { role } = peer;
  await peer.reach('proposed');
  const { kex } = peer.round.theirs;
  if (fault === 'agrees on its indicator' && kex[0] === SIGNALS[role].extInfo) {
    // Whichever role it has, this is the first message of a key exchange.
    peer.sendPayload(Uint8Array.of(30));
    await peer.untilEnd();
  }
  ensure(kex.join() !== SIGNALS[role].extInfo, 'a method', 'an indicator');
  await peer.reach('keyed');
  const isAsked = (fault === 'looks only at the last name' ? kex.slice(-1) : kex).includes(
    SIGNALS[otherRole(role)].extInfo,
  );
  if (fault === 'sends it late') peer.send(msg.Ignore, { data: new Uint8Array(4) });
  if (isAsked || fault === 'sends it unasked') peer.sendPayload(extInfo(role, fault));

  const dislikes = {
    'takes no EXT_INFO': () => true,
    'takes no unknown extension': ({ extensions }) => extensions.some(({ name }) => name.includes('@')),
    'takes no null byte': ({ extensions }) => extensions.some(({ value }) => value.includes(0)),
    'takes no long value': ({ extensions }) => extensions.some(({ value }) => value.length > 4096),
    'takes no EXT_INFO during the login': () => peer.stage === 'service',
  }[fault];
  const read = peer.read.bind(peer);
  peer.read = async (wait) => {
    const packet = await read(wait);
    const fields = packet.number === msg.ExtInfo.number && msg.ExtInfo.decode(packet.payload);
    const isMissing =
      fault === 'requires EXT_INFO' && !peer.received.some(({ number }) => number === msg.ExtInfo.number);
    ensure(!isMissing && !(fields && dislikes?.(fields)), 'something else', 'this');
    return packet;
  };
}

export async function followRekey(peer, packet, fault) {
  await peer.readKexInit(packet);
  await peer.rekey();
  if (fault === 'sends it after every exchange') peer.sendPayload(extInfo(peer.role, fault));
}
