/** Peers that get one thing wrong in a method, or in the keys that come of it. */
import { defaultProvider } from '@hawser/crypto';
import { groupExchange, modpGroup } from '@hawser/transport';
import { bigIntToBytes, bytesToBigInt, concatBytes, DisconnectReason, Writer } from '@hawser/wire';
import { contentsOf, dhValues, sending } from '../../src/checks/kex/odd-values.ts';
import { groupOf, using } from '../../src/checks/kex/steps.ts';
import { msg } from '../../src/peer/messages.ts';
import { asString, careless, concluding, playing } from './kex-peer.ts';

/** A server signs another exchange hash than ours, and a client refuses our signature. */
const otherHash = {
  server: /signature of the exchange hash, but got one that does not hold/,
  client: /NEWKEYS, but got the end/,
};
/** One side cannot read the first packet under the new keys. Rarely its length seems right, and the reader waits. */
export const otherKeys =
  /but got (the end of the connection|nothing of the kind|a packet whose (length reads|MAC is wrong))/;

const withMethod = (method, got?) => (role) => ({ got: got ?? otherHash[role], target: playing(role, { method }) });
const withHooks = (hooks, got) => (role) => ({ got, target: playing(role, {}, hooks) });
const takesAnything = (role) => ({ got: /it went on/, target: careless(role) });

/** It has the wrong hash function for that method alone. */
const botches = (name) => withMethod((method) => (method.name === name ? { ...method, hash: 'md5' } : method));

const encodesSecret = (change) =>
  withMethod(concluding(({ secret }) => ({ secret: asString(change(secret.subarray(4))) })));
const asMpint = encodesSecret((secret) => contentsOf(bytesToBigInt(secret)));

const sevens = (length) => new Uint8Array(length).fill(7);
const reuses = (changes) => withMethod(using(changes), /a new value on each connection, but got .* twice/);
const reusesCurveKey = reuses((usual) => ({ keyAgreement: (curve) => usual.keyAgreement(curve, sevens) }));

const hangsUp = withHooks({}, /DISCONNECT, but got the end of the connection without one/);
const blamesProtocol = withHooks(
  {
    last: (peer) =>
      peer.send(msg.Disconnect, { reason: DisconnectReason.PROTOCOL_ERROR, description: '', language: '' }),
  },
  /KEY_EXCHANGE_FAILED, but got DISCONNECT reason=2/,
);

const offers = (name) => (role) => ({
  got: new RegExp(`but got ${name}$`),
  target: playing(role, { proposal: { kex: ['curve25519-sha256', name] } }),
});

const asking = (request) => (method) => groupExchange(method.name, method.hash, { request });
const claiming = (min, n, max) => (payload) =>
  payload[0] === 34 ? new Writer().bytes(Uint8Array.of(34)).uint32(min).uint32(n).uint32(max).finish() : payload;

/** A server that answers each request with the group that `choose(n)` gives. */
function gives(choose, got) {
  const method = (agreed) => ({
    ...agreed,
    *server({ send }) {
      const request = yield { numbers: [34] };
      const { prime, generator } = choose(Number(bytesToBigInt(request.subarray(5, 9))));
      send(concatBytes([Uint8Array.of(31), asString(contentsOf(prime)), asString(contentsOf(generator))]));
      yield { numbers: [] };
    },
  });
  return withMethod(method, got);
}

export const wrongMethods = {
  'derivation.hash': withHooks(
    {
      exchanged: ({ round }) => void (round.agreed = { ...round.agreed, kex: { ...round.agreed.kex, hash: 'sha256' } }),
    },
    otherKeys,
  ),
  'derivation.long-key': withHooks(
    {
      exchanged(peer) {
        const { crypto, round } = peer;
        const isExtension = (data) => data.length === round.secret.length + 2 * round.exchangeHash.length;
        peer.crypto = { ...crypto, hash: (name, data) => (isExtension(data) ? sevens(32) : crypto.hash(name, data)) };
      },
    },
    otherKeys,
  ),

  'dh.group1-sha1': botches('diffie-hellman-group1-sha1'),
  'dh.group14-sha1': botches('diffie-hellman-group14-sha1'),
  'dh.sha2-groups': botches('diffie-hellman-group16-sha512'),
  'dh.own-value': withMethod(sending(dhValues.one), /from 2 to p − 2, but got 1 bytes \(01\)/),
  'dh.fresh-value': reuses((usual) => ({ diffieHellman: (group) => usual.diffieHellman(group, sevens) })),
  'dh.value-too-small': takesAnything,
  'dh.value-too-large': takesAnything,
  'dh.value-one': takesAnything,
  'dh.value-minus-one': takesAnything,

  'gex.exchange': withMethod(concluding(({ publicValues }) => ({ publicValues: publicValues.subarray(12) }))),
  'gex.request': (role) => ({
    got: /but got 4096, 2048 and 8192/,
    target: playing(role, { rewrite: claiming(4096, 2048, 8192) }),
  }),
  'gex.takes-range': (role) => ({
    got: /INIT of the method, but got the end/,
    target: playing(role, {
      method: asking({ min: 2048, preferred: 2048, max: 4096 }),
      rewrite: claiming(2048, 2048, 8192),
    }),
  }),
  'gex.group-in-range': gives(() => modpGroup(2048), /3072 to 8192 bits, but got 2048/),
  'gex.best-size': gives((n) => modpGroup(n < 4096 ? 4096 : 2048), /4096 bits when asked for 4200, .* got 2048/),
  // A Mersenne prime.
  'gex.safe-prime': gives(() => ({ prime: 2n ** 1279n - 1n, generator: 2n }), /\(p − 1\) \/ 2 is not prime/),
  'gex.generator': gives(() => ({ ...modpGroup(2048), generator: 1n }), /a generator from 2/),
  'gex.value-out-of-range': takesAnything,
  'gex.confined-secret': takesAnything,
  'gex.old-request': withMethod(
    concluding(({ publicValues }) => ({ publicValues: concatBytes([new Uint8Array(4), publicValues]) })),
  ),
  'gex.small-group': (role) =>
    role === 'server'
      ? gives(() => groupOf('diffie-hellman-group1-sha1', defaultProvider), /but got 1024 bits/)(role)
      : withMethod(asking({ min: 1024, preferred: 2048, max: 8192 }), /it went on/)(role),

  'ecdh.exchange': botches('ecdh-sha2-nistp384'),
  'ecdh.fresh-key': reusesCurveKey,
  'ecdh.short-secret': encodesSecret((secret) => bigIntToBytes(bytesToBigInt(secret), 66)),
  'ecdh.off-curve': takesAnything,
  'ecdh.infinity': takesAnything,
  'ecdh.encoding': takesAnything,
  'ecdh.coordinate-range': takesAnything,

  'curve.exchange': botches('curve448-sha512'),
  'curve.fresh-key': reusesCurveKey,
  'curve.zero-secret': takesAnything,
  'curve.key-length': takesAnything,
  'curve.abort-message': hangsUp,
  'curve.abort-reason': blamesProtocol,
  'curve.non-canonical-key': withMethod(
    using((usual) => ({
      keyAgreement(curve, random) {
        const ours = usual.keyAgreement(curve, random);
        return { ...ours, agree: (key) => (key[31] < 0x80 ? ours.agree(key) : sevens(32)) };
      },
    })),
  ),
  'curve.secret-top-bit': encodesSecret((secret) => secret.subarray(-32)),
  'curve.short-secret': encodesSecret((secret) => bigIntToBytes(bytesToBigInt(secret), Math.max(32, secret.length))),

  'mlkem.exchange': botches('mlkem768nistp256-sha256'),
  'mlkem.length': takesAnything,
  'mlkem.key-check': takesAnything,
  'mlkem.curve-part': takesAnything,
  'mlkem.abort-message': hangsUp,
  'mlkem.abort-reason': blamesProtocol,
  'mlkem.fixed-width': withMethod(
    using((usual) => ({
      keyAgreement(curve, random) {
        const ours = usual.keyAgreement(curve, random);
        return { ...ours, agree: (key) => bigIntToBytes(bytesToBigInt(ours.agree(key))) };
      },
    })),
  ),
  'mlkem.secret-string': asMpint,
  'mlkem.fresh-values': reuses((usual) => ({
    kem: (name) => ({
      ...usual.kem(name),
      keyPair: () => usual.kem(name).keyPair(sevens),
      encapsulate: (key) => usual.kem(name).encapsulate(key, sevens),
    }),
  })),

  'sntrup.exchange': botches('sntrup761x25519-sha512'),
  'sntrup.length': takesAnything,
  'sntrup.zero-secret': takesAnything,
  'sntrup.abort-message': hangsUp,
  'sntrup.abort-reason': blamesProtocol,
  'sntrup.secret-string': asMpint,

  'methods.curve-by-oid': offers('ecdh-sha2-1.3.132.0.34'),
  'methods.small-curve': offers('ecdh-sha2-1.3.132.0.28'),
  'methods.rsa1024': offers('rsa1024-sha1'),
  'methods.deprecated': offers('diffie-hellman-group1-sha1'),
};
