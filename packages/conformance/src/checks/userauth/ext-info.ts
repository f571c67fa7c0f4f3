/** RFC 8308 */
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { Deviation, ensure, skip } from '../../outcomes.ts';
import { known, SIGNALS } from '../../peer/catalogue.ts';
import { signedRequest } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { attempt, keyOf, NO_SUCH_NAME, offering, userOf } from './as-client.ts';
import { announcing, extInfosOf, indicatorOf, pastTheOpportunities, serverSigAlgs, sigAlgs } from './extensions.ts';

const ourIndicator = (t: Trial) => SIGNALS[t.role === 'server' ? 'client' : 'server'].extInfo;

async function sentByTarget(t: Trial) {
  const peer = await pastTheOpportunities(t, true);
  const packets = extInfosOf(peer);
  return packets.length > 0 ? { peer, packets } : skip('It sends no EXT_INFO.');
}

async function takesUnknown(t: Trial, value: Uint8Array): Promise<void> {
  await (await announcing(t, [{ name: NO_SUCH_NAME, value }])).goesOn();
}

export const extInfoChecks: readonly Check[] = [
  ofBoth(
    'ext-info.indicator-anywhere',
    'RFC 8308 §2.1',
    'MUST',
    "It takes the peer's indicator at the head of the list as at its end.",
    async (t) => {
      const peer = await t.connect('keyed', { proposal: { kex: [ourIndicator(t), t.offered('kex')[0]] } });
      await peer.goesOn();
      const sends = extInfosOf(await t.connect('service', { extInfo: true })).length > 0;
      ensure(!sends || extInfosOf(peer).length > 0, 'EXT_INFO, as when the indicator stands last', 'none');
    },
  ),

  ofBoth(
    'ext-info.own-indicator',
    'RFC 8308 §2.2',
    'MUST',
    "It does not send the other role's indicator.",
    async (t) => {
      const { kex = [] } = (await t.connect('proposed')).round.theirs ?? {};
      ensure(!kex.includes(ourIndicator(t)), `no ${ourIndicator(t)} from a ${t.role}`, kex.join());
    },
  ),

  ofBoth(
    'ext-info.indicator-is-no-method',
    'RFC 8308 §2.2',
    'MUST',
    'It disconnects if its indicator is the only method in common.',
    async (t) => {
      const indicator = indicatorOf(t);
      await t.refuses(async (form) => {
        const peer = await t.connect('identified');
        peer.options = { proposal: { kex: [form(t.offered('kex')[0], indicator)] } };
        await peer.goesOn();
      });
    },
  ),

  ofBoth(
    'ext-info.accepted',
    'RFC 8308 §2.2',
    'MUST',
    'If it asks for EXT_INFO it takes one, even with no extension in it.',
    async (t) => {
      await (await announcing(t, [])).goesOn();
    },
  ),

  ofBoth(
    'ext-info.not-required',
    'RFC 8308 §2.2',
    'MUST',
    'It goes on if both sides ask for EXT_INFO and none comes.',
    async (t) => {
      indicatorOf(t);
      await (await t.connect('keyed', { extInfo: true })).goesOn();
    },
  ),

  ofBoth(
    'ext-info.only-if-asked',
    'RFC 8308 §2.3',
    'MUST',
    'It sends no EXT_INFO to a peer that did not ask.',
    async (t) => {
      ensure(extInfosOf(await pastTheOpportunities(t, false)).length === 0, 'no EXT_INFO', 'one');
    },
  ),

  ofBoth(
    'ext-info.format',
    'RFC 8308 §2.3',
    'MUST',
    'Its EXT_INFO holds as many names and values as it says.',
    async (t) => {
      const { peer, packets } = await sentByTarget(t);
      for (const packet of packets) peer.decode(msg.ExtInfo, packet);
    },
  ),

  ofBoth(
    'ext-info.position',
    'RFC 8308 §2.4',
    'MUST',
    'Its EXT_INFO comes right after NEWKEYS or, from a server, right before success.',
    async (t) => {
      const { peer, packets } = await sentByTarget(t);
      for (const packet of packets) {
        const at = peer.received.indexOf(packet);
        const [before, after] = [peer.received[at - 1], peer.received[at + 1]];
        const isFirst = before?.number === msg.NewKeys.number && packet.epoch === 1;
        const isSecond = t.role === 'server' && after?.number === msg.UserauthSuccess.number;
        ensure(isFirst || isSecond, 'EXT_INFO in its place', `one after ${peer.describe(before ?? packet)}`);
      }
    },
  ),

  ofBoth(
    'ext-info.not-after-rekey',
    'RFC 8308 §2.4',
    'MUST',
    'It sends no EXT_INFO after a later key exchange.',
    async (t) => {
      const { peer, packets } = await sentByTarget(t);
      await peer.reach('logged-in');
      peer.options = { proposal: { kex: [t.offered('kex')[0], ourIndicator(t)] } };
      await peer.rekey().catch((error: unknown) => {
        if (!(error instanceof Deviation)) throw error;
        skip('It does not go through a second key exchange.');
      });
      await peer.goesOn();
      ensure(extInfosOf(peer).length === packets.length, 'no further EXT_INFO', 'one after the second NEWKEYS');
    },
  ),

  ofClient(
    'ext-info.before-success',
    'RFC 8308 §2.4',
    'MUST',
    'It takes an EXT_INFO right before success, with or without an earlier one.',
    async (t) => {
      const extensions = [sigAlgs(...known('userKey').map(({ name }) => name))];
      indicatorOf(t);
      await t.each(['as the second', 'as the only one'], async (which) => {
        const peer = await (which === 'as the second'
          ? announcing(t, extensions)
          : t.connect('keyed', { extInfo: true }));
        peer.rewrite = (payload) =>
          payload[0] === msg.UserauthSuccess.number ? [msg.ExtInfo.encode({ extensions }), payload] : payload;
        await peer.goesOn();
      });
    },
  ),

  ofBoth('ext-info.unknown-name', 'RFC 8308 §2.5', 'MUST', 'It ignores an extension that it does not know.', (t) =>
    takesUnknown(t, Uint8Array.of(0x79)),
  ),

  ofBoth(
    'ext-info.any-value',
    'RFC 8308 §2.5',
    'MUST',
    'It tolerates any bytes in the value of an unknown extension.',
    async (t) => {
      const values = [
        { name: 'no bytes', value: new Uint8Array(0) },
        { name: 'every byte, from null on', value: Uint8Array.from({ length: 257 }, (_, index) => index) },
      ];
      await t.each(values, ({ value }) => takesUnknown(t, value));
    },
  ),

  ofBoth(
    'ext-info.large',
    'RFC 8308 §2.5',
    'MUST',
    'It takes an EXT_INFO of 32,000 bytes, which fits any packet limit.',
    (t) => takesUnknown(t, new Uint8Array(32_000).fill(0x61)),
  ),

  ofServer(
    'ext-info.server-sig-algs',
    'RFC 8308 §3.1',
    'SHOULD',
    'If it takes public keys, it sends server-sig-algs.',
    async (t) => {
      await offering(t, 'publickey');
      ensure(await serverSigAlgs(t), 'server-sig-algs', 'no such extension');
    },
  ),

  ofServer('ext-info.sig-algs-format', 'RFC 8308 §3.1', 'MUST', 'Its server-sig-algs is a name-list.', async (t) => {
    const names = (await serverSigAlgs(t)) ?? skip('It sends no server-sig-algs.');
    if (names.join() !== '') for (const name of names) ensure(/^[!-~]+$/.test(name), 'a name', `"${name}"`);
  }),

  ofServer(
    'ext-info.sig-algs-complete',
    'RFC 8308 §3.1',
    'MUST',
    'It accepts no algorithm that its server-sig-algs leaves out.',
    async (t) => {
      const key = keyOf(t);
      const names = (await serverSigAlgs(t)) ?? skip('It sends no server-sig-algs.');
      // For a certificate, servers name the algorithm of the signature.
      const usable = known('userKey').filter(({ keyType }) => keyType === key.publicKey.type);
      await t.each(usable, async (algorithm) => {
        if (names.includes(algorithm.name) || names.includes(algorithm.signatureName ?? algorithm.name)) return;
        const peer = await offering(t, 'publickey');
        const verdict = await attempt(peer, await signedRequest(peer, { username: userOf(t), key, algorithm }));
        ensure(verdict === 'refused', `${algorithm.name} in server-sig-algs, since it is accepted`, names.join());
      });
    },
  ),
];
