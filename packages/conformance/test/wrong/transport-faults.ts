/** The kinds of fault that the wrong peers of the transport are made from. Each gives a fault for the model. */
import { Deviation } from '../../src/outcomes.ts';
import { msg } from '../../src/peer/messages.ts';
import { model, wrap } from './transport-model.ts';

export const PLANTED = /the planted fault/;
export const WENT_ON = /Expected a refusal, but got none: it went on/;
export const BAD_MAC = /MAC is wrong/;
export const GARBLED = /MAC is wrong|length reads as/;

export const wrong = (got, fault) => (role) => ({
  got,
  target: model(role, typeof fault === 'function' ? fault(role) : fault),
});

export const is = (message, { number }) => number === message.number;
export const isRekeying = (peer) => peer.packets.inbound.epoch > 0 && !peer.round.exchangeHash;
export const agreedFor = (peer) => peer.round.agreed[peer.role];

export function quit() {
  throw new Deviation('something else', 'the planted fault');
}

/** It gives up on a packet that it should take. */
export const quitsOn = (test, fault) =>
  wrong(PLANTED, { ...fault, hears: (packet, peer) => void (test(packet, peer) && quit()) });

export const quitsOnKexInit = (test) =>
  quitsOn((packet, peer) => is(msg.KexInit, packet) && test(msg.KexInit.decode(packet.payload), peer));

export const quitsOnLines = (pattern) => quitsOn((_, peer) => pattern.test(peer.theirLines.join('')));

/** It changes each message of one kind that it sends. */
export const sends = (message, change) => ({
  rewrite: (payload) => (payload[0] === message.number ? change(Buffer.from(payload)) : payload),
});

export const shapes = (shape) => ({
  start: (peer) => wrap(peer.packets, 'seal', (seal, payload) => seal(payload, shape(peer))),
});

/** It acts as if the other side's KEXINIT, and perhaps its own, had said something else. */
export const misreads = (change, fault) => ({
  ...fault,
  start: (peer) =>
    wrap(peer, 'exchange', (exchange) => {
      const { round } = peer;
      round.theirs = { ...round.theirs, ...change(round.theirs, round.ours, peer) };
      return exchange();
    }),
});

/** For the lists that match, it takes its own where there is nothing in common. */
export const makesDo = (pattern, matches = () => true) =>
  misreads((theirs, ours) => {
    const lists = Object.keys(ours).filter((list) => pattern.test(list));
    const lacking = lists.filter((list) => !theirs[list].some((name) => ours[list].includes(name)));
    return Object.fromEntries(
      lacking.filter((list) => matches(theirs[list][0], ours[list])).map((list) => [list, ours[list]]),
    );
  });

/** For the lists that match, it goes by the server's order. */
export const prefersServer = (pattern) =>
  misreads((theirs, ours, { role }) => {
    const [server, client] = role === 'server' ? [ours, theirs] : [theirs, ours];
    const lists = Object.keys(ours).filter((list) => pattern.test(list));
    return Object.fromEntries(lists.map((list) => [list, [server[list].find((name) => client[list].includes(name))]]));
  });

/** It uses one direction's algorithm for both. */
export const mirrors = (kind) =>
  misreads((theirs, _, { role }) => {
    const names = theirs[role === 'server' ? `${kind}ClientToServer` : `${kind}ServerToClient`];
    return { [`${kind}ClientToServer`]: names, [`${kind}ServerToClient`]: names };
  });

/** In a re-exchange it keeps the algorithms of the first. */
export const keeps = (pattern) =>
  misreads((theirs, _, peer) => {
    peer.first ??= theirs;
    return Object.fromEntries(Object.entries(peer.first).filter(([list]) => pattern.test(list)));
  });

/** It seals with a key that is wrong in one bit, under the algorithms that match. */
export const miskeys = (kind, pattern) => ({
  start: (peer) =>
    wrap(peer, 'sendNewKeys', (sendNewKeys) => {
      const algorithm = agreedFor(peer)[kind];
      if (pattern.test(algorithm?.name)) {
        const flip = (key) => key.map((byte, at) => (at === 0 ? byte ^ 2 : byte));
        const method = kind === 'mac' ? 'authenticator' : algorithm.kind === 'aead' ? 'sealer' : 'encryptor';
        const keyed = (keys, crypto) =>
          algorithm[method](kind === 'mac' ? flip(keys) : { ...keys, key: flip(keys.key) }, crypto);
        agreedFor(peer)[kind] = { ...algorithm, [method]: keyed };
      }
      sendNewKeys();
    }),
});

/** It drops a packet that it cannot read, and carries on. `recover` gets the direction. */
export const shrugs = (problem, recover = () => undefined) => ({
  start(peer) {
    const { inbound } = peer.packets;
    wrap(peer.packets, 'read', (read, wait) =>
      read(wait).catch(async (error) => {
        if (!problem.test(error.got)) throw error;
        inbound.sequence++;
        await recover(peer);
        return read(wait);
      }),
    );
  },
});

/** It does not answer the unknown messages that match. */
export const overlooks = (test) =>
  wrong(/UNIMPLEMENTED for packet \d+, but got none/, { hears: (packet, peer) => test(packet, peer) && 'drop' });
