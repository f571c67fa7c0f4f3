/** Peers that offer strict KEX, and break one of its rules. */
import { ensure } from '../../src/outcomes.ts';
import { SIGNALS } from '../../src/peer/catalogue.ts';
import { msg } from '../../src/peer/messages.ts';
import { otherKeys } from './kex-methods.ts';
import { playing } from './kex-peer.ts';

const withHooks =
  (hooks, got, options = {}) =>
  (role) => ({ got, target: playing(role, { strict: true, ...options }, hooks) });
const offering = (names) => ({ strict: false, proposal: { kex: ['curve25519-sha256', ...names] } });
const turns = (isOn) => (peer) => void (peer.isStrict = isOn);

/** It lets a message of one of `numbers` pass where `isThere(how many came before, the next number)`, and no other. */
function letsPass(numbers, isThere) {
  const identified = (peer) => numbers.forEach((number) => peer.overlooked.add(number));
  const keyed = ({ received }) => {
    const all = received.map(({ number }) => number);
    const isStray = (number, at) =>
      all.indexOf(number) < at || !(number === 20 || number === 21 || (number >= 30 && number <= 34));
    return all.every((number, at) => !isStray(number, at) || (numbers.includes(number) && isThere(at, all[at + 1])));
  };
  return withHooks({ identified, keyed }, /it went on/);
}

const POINTS = {
  'before-kexinit': (before) => before === 0,
  'after-kexinit': (before) => before === 1,
  'within-gex': (before, next) => before === 2 && next !== 21,
  'before-newkeys': (_, next) => next === 21,
};
const NUMBERS = { ignore: 2, debug: 4, unimplemented: 3, 'ext-info': 7, unknown: 15 };

export const wrongStrictKex = {
  'strict-kex.own-name': (role) => {
    const [name] = SIGNALS[role === 'server' ? 'client' : 'server'].strict;
    return withHooks({}, new RegExp(`but got ${name}$`), offering([name]))(role);
  },
  'strict-kex.both-names': (role) => withHooks({}, /but got kex-strict-.$/, offering([SIGNALS[role].strict[0]]))(role),
  'strict-kex.enabled': withHooks(
    { exchanged: (peer) => void (peer.isStrict = peer.round.theirs.kex.some((name) => name.includes('v00'))) },
    otherKeys,
  ),
  'strict-kex.not-signalled': withHooks({ exchanged: turns(true) }, otherKeys),
  'strict-kex.mixed-names': (role) =>
    withHooks(
      { exchanged: (peer) => void (peer.isStrict = peer.round.theirs.kex.some((name) => name.includes('strict'))) },
      otherKeys,
      offering([SIGNALS[role].strict[1]]),
    )(role),
  'strict-kex.late-name': withHooks({ 'logged-in': turns(true) }, otherKeys),
  'strict-kex.lasts': withHooks({ 'logged-in': turns(false) }, otherKeys),

  ...Object.fromEntries(
    Object.entries(POINTS).flatMap(([point, isThere]) =>
      Object.entries(NUMBERS).map(([kind, number]) => [`strict-kex.${kind}-${point}`, letsPass([number], isThere)]),
    ),
  ),
  'strict-kex.later-message': letsPass([80], POINTS['before-newkeys']),
  'strict-kex.foreign-message': letsPass([49], POINTS['after-kexinit']),
  'strict-kex.second-kexinit': letsPass([20], POINTS['after-kexinit']),
  'strict-kex.second-value': letsPass([30, 31], POINTS['before-newkeys']),
  'strict-kex.second-group': letsPass([34, 31], POINTS['within-gex']),
  'strict-kex.sends-no-stray': withHooks({}, /but got IGNORE/, {
    rewrite: (payload) => (payload[0] === 21 ? [msg.Ignore.encode({ data: new Uint8Array(4) }), payload] : payload),
  }),
  'strict-kex.wrong-guess': withHooks(
    { proposed: ({ round }) => !round.theirs.firstKexPacketFollows },
    /KEX_ECDH_REPLY, but got the end/,
  ),
  'strict-kex.ends-with-newkeys': withHooks({ identified: endsOnIgnore }, /but got the end/),
  'strict-kex.not-in-rekey': withHooks({ 'logged-in': endsOnIgnore }, /KEXINIT, but got the end/),

  'strict-kex.reset': withHooks({ keyed: (peer) => void (peer.packets.outbound.sequence = 3) }, /MAC is wrong/),
  'strict-kex.reset-at-rekey': withHooks({ 'logged-in': turns(false) }, otherKeys),
  'strict-kex.unimplemented-number': withHooks(
    { packet: (peer) => peer.send(msg.Unimplemented, { sequence: peer.received.length - 1 }) },
    /the sequence number 0, but got [1-9]/,
  ),
};

function endsOnIgnore(peer) {
  const read = peer.read.bind(peer);
  peer.read = async (wait) => {
    const packet = await read(wait);
    ensure(packet.number !== msg.Ignore.number, 'no IGNORE', 'one');
    return packet;
  };
}
