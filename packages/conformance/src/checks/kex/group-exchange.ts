/** RFC 4419, and the least size of RFC 9142 §3.2.1. */
import { modularPower, type DhGroup } from '@hawser/crypto';
import { modpGroup, type KexMethod } from '@hawser/transport';
import { concatBytes, message, mpint, uint32, type ValueOf } from '@hawser/wire';
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { Deviation, Ended, ensure, skip } from '../../outcomes.ts';
import { algorithmNamed } from '../../peer/catalogue.ts';
import { isWrongGuess } from '../../peer/negotiate.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import { dhValues, refusesEach } from './odd-values.ts';
import { completes, groupOf, lastMessages, propose } from './steps.ts';

const SECTION = 'RFC 4419 §3';

const OldRequest = message(30, 'KEX_DH_GEX_REQUEST_OLD', 'RFC 4419 §5', { n: uint32 });
const Request = message(34, 'KEX_DH_GEX_REQUEST', SECTION, { min: uint32, n: uint32, max: uint32 });
const Group = message(31, 'KEX_DH_GEX_GROUP', SECTION, { prime: mpint, generator: mpint });
type Sizes = ValueOf<typeof Request>;

const methods = (t: Trial) => t.offered('kex', /^diffie-hellman-group-exchange-/, 'group exchange');
const bitsOf = ({ prime }: DhGroup) => prime.toString(2).length;

/** For a script that sends the first messages of the method by hand. */
async function begin(t: Trial): Promise<Peer> {
  const [kex] = methods(t);
  const peer = await propose(t, kex);
  const [{ ours, theirs }, method] = [peer.round, algorithmNamed('kex', kex)];
  if (method) peer.context.kex = method;
  if (ours && theirs && isWrongGuess(theirs, ours)) await peer.next('the packet that it guessed');
  return peer;
}

async function askFor(t: Trial, sizes: Sizes): Promise<DhGroup> {
  const peer = await begin(t);
  peer.send(Request, sizes);
  return peer.expect(Group).finally(() => t.hangUp());
}

/** A server that has no such group may end the exchange. */
async function sizeGiven(t: Trial, sizes: Sizes): Promise<number | undefined> {
  try {
    return bitsOf(await askFor(t, sizes));
  } catch (error) {
    if (!(error instanceof Ended)) throw error;
    await askFor(t, { min: 2048, n: 2048, max: 8192 });
    return undefined;
  }
}

async function requestOf(peer: Peer): Promise<Sizes> {
  const packet = await peer.expectOneOf(Request, OldRequest);
  if (packet.number === OldRequest.number) skip('It sends the old form of the request, which has no range.');
  return peer.decode(Request, packet);
}

async function takesGroup(peer: Peer, group: DhGroup): Promise<void> {
  peer.send(Group, group);
  await peer.expect(lastMessages({ name: 'group-exchange' }).Init);
}

function groupsWithin({ min, max }: Sizes): [DhGroup, DhGroup] {
  const sizes = ([2048, 3072, 4096, 6144, 8192] as const).filter((size) => size >= min && size <= max);
  const [least, most] = [sizes[0], sizes.at(-1)];
  return least && most ? [modpGroup(least), modpGroup(most)] : skip(`The suite has no group of ${min} to ${max} bits.`);
}

/** Only n is sent, and only n is hashed. */
function withOldRequest(method: KexMethod): KexMethod {
  return {
    ...method,
    *client(context) {
      const send = (payload: Uint8Array) =>
        context.send(payload[0] === Request.number ? OldRequest.encode(Request.decode(payload)) : payload);
      const { publicValues, ...outcome } = yield* method.client({ ...context, send });
      return { ...outcome, publicValues: concatBytes([publicValues.subarray(4, 8), publicValues.subarray(12)]) };
    },
  };
}

/** A server that offers the method and gives no group at all has one fault, which gex.exchange reports. */
export function needingGroup(check: Check): Check {
  async function run(t: Trial): Promise<void> {
    try {
      await check.run(t);
    } catch (error) {
      if (t.role === 'server' && error instanceof Deviation && error.expected.includes(Group.name)) {
        await askFor(t, { min: 2048, n: 2048, max: 8192 }).catch((second: unknown) => {
          if (second instanceof Ended) skip('It offers group exchange, but sends no group.');
          throw second;
        });
      }
      throw error;
    }
  }
  return { ...check, run };
}

const laterChecks: readonly Check[] = [
  ofClient(
    'gex.request',
    SECTION,
    'MUST',
    'The size that it prefers lies within the range that it accepts.',
    async (t) => {
      const { min, n, max } = await requestOf(await begin(t));
      ensure(min <= n && n <= max, 'min ≤ n ≤ max', `${min}, ${n} and ${max}`);
    },
  ),

  ofClient('gex.takes-range', SECTION, 'SHOULD', 'It takes groups at both ends of the range that it asks for.', (t) =>
    t.each(['the smallest', 'the largest'], async (end) => {
      const peer = await begin(t);
      const [smallest, largest] = groupsWithin(await requestOf(peer));
      await takesGroup(peer, end === 'the smallest' ? smallest : largest);
    }),
  ),

  ofServer(
    'gex.group-in-range',
    SECTION,
    'SHOULD',
    'It sends no group of a size that the client ruled out.',
    async (t) => {
      for (const sizes of [
        { min: 2048, n: 2048, max: 2048 },
        { min: 3072, n: 3072, max: 8192 },
        { min: 2048, n: 4000, max: 4000 },
      ]) {
        const bits = (await sizeGiven(t, sizes)) ?? sizes.n;
        ensure(bits >= sizes.min && bits <= sizes.max, `${sizes.min} to ${sizes.max} bits`, `${bits} bits`);
      }
    },
  ),

  ofServer(
    'gex.best-size',
    SECTION,
    'SHOULD',
    'It sends the smallest group that is large enough, or else the largest that it knows.',
    async (t) => {
      const given = new Map<number, number>();
      // No group has these sizes, so "larger than" and "at least" come to the same.
      for (const n of [2100, 3100, 4200, 8100]) given.set(n, bitsOf(await askFor(t, { min: 2048, n, max: 8192 })));
      const known = [...given.values()].sort((one, other) => one - other);
      for (const [n, bits] of given) {
        const best = known.find((size) => size > n) ?? Math.max(...known);
        ensure(bits === best, `${best} bits when asked for ${n}, as it has such a group`, `${bits} bits`);
      }
    },
  ),

  ofServer('gex.safe-prime', SECTION, 'MUST', 'Its modulus is a safe prime.', async (t) => {
    const { prime } = await askFor(t, { min: 2048, n: 2048, max: 8192 });
    // Fermat's test. The server is not trying to fool it.
    const passes = (n: bigint) => n > 3n && modularPower(3n, n - 1n, n) === 1n;
    ensure(passes(prime), 'a prime', 'a number that is not');
    ensure(passes(prime >> 1n), 'a safe prime', 'a prime p for which (p − 1) / 2 is not prime');
  }),

  ofServer('gex.generator', SECTION, 'SHOULD', 'Its generator has a large order.', async (t) => {
    // Modulo a safe prime, only 1 and p − 1 have a small one.
    const { prime, generator } = await askFor(t, { min: 2048, n: 2048, max: 8192 });
    ensure(generator > 1n && generator < prime - 1n, 'a generator from 2 to p − 2', 'one outside that range');
  }),

  ofBoth('gex.value-out-of-range', SECTION, 'MUST', 'It refuses an e or f outside 1 to p − 1.', (t) =>
    refusesEach(t, methods(t).slice(0, 1), [dhValues.zero, dhValues.beyond]),
  ),

  ofBoth('gex.confined-secret', SECTION, 'MUST', 'It refuses an e or f that makes the secret 1 or p − 1.', (t) =>
    refusesEach(
      t,
      methods(t).slice(0, 1),
      t.role === 'server' ? [dhValues.one, dhValues.primeLessOne] : [dhValues.one],
    ),
  ),

  ofServer('gex.old-request', 'RFC 4419 §5', 'MUST', 'If it takes the old request, it hashes n alone.', async (t) => {
    const peer = await propose(t, methods(t)[0], { method: withOldRequest });
    try {
      await peer.goesOn();
    } catch (error) {
      const wasTaken = peer.received.some(({ number }) => number === Group.number);
      if (error instanceof Deviation && !wasTaken) skip('It does not take the old form of the request.');
      throw error;
    }
  }),

  ofBoth('gex.small-group', 'RFC 9142 §3.2.1', 'MUST', 'It uses no group of under 2,048 bits.', async (t) => {
    if (t.role === 'server') {
      for (const max of [8192, 1536]) {
        const bits = (await sizeGiven(t, { min: 1024, n: 1024, max })) ?? 2048;
        ensure(bits >= 2048, 'a refusal, or a group of 2048 bits or more', `${bits} bits`);
      }
      return;
    }
    await t.refuses(async (form) => {
      const peer = await begin(t);
      const [usual] = groupsWithin(await requestOf(peer));
      await takesGroup(peer, form(usual, groupOf('diffie-hellman-group1-sha1', t.crypto)));
    });
  }),
];

export const groupExchangeChecks: readonly Check[] = [
  ofBoth('gex.exchange', SECTION, 'MUST', 'It completes each group exchange that it offers.', (t) =>
    t.each(methods(t), (kex) => completes(t, kex)),
  ),
  ...laterChecks.map(needingGroup),
];
