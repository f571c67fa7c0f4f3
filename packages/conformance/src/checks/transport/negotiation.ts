/** RFC 4253 §7.1: KEXINIT, and what two of them come to */
import { toHex } from '@hawser/wire';
import { ofBoth, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { algorithmNamed, bothWays, type Proposal } from '../../peer/catalogue.ts';
import { negotiate } from '../../peer/negotiate.ts';
import type { Trial } from '../../trial.ts';
import { accepts, proposalOf, settled, UNKNOWN } from './steps.ts';
import { NEEDS_MAC } from './suites.ts';

const SECTION = 'RFC 4253 §7.1';

const LISTS = [
  'kex',
  'hostKey',
  'cipherClientToServer',
  'cipherServerToClient',
  'macClientToServer',
  'macServerToClient',
  'compressionClientToServer',
  'compressionServerToClient',
] as const;
type List = (typeof LISTS)[number];

/** Our plain proposal has one name in each list. With that name spoilt, nothing is left in common. */
export function refusesLists(
  t: Trial,
  lists: readonly List[],
  spoil: (name: string) => string = () => UNKNOWN,
  proposal?: Partial<Proposal>,
): Promise<void> {
  return t.each(lists, (list) =>
    t.refuses(async (form) => {
      const peer = await t.connect('identified', { proposal });
      const plain = peer.proposal();
      if (form(true, false)) return peer.goesOn();
      peer.sendKexInit({ [list]: plain[list].map(spoil) });
      const theirs = await peer.readKexInit();
      if (t.role === 'server' && list !== 'kex') {
        // A server that has not noticed waits for us, so we give it something to answer.
        peer.round.agreed = negotiate(plain, theirs);
        return peer.exchange();
      }
      if (theirs.firstKexPacketFollows) await peer.next('the packet that it guessed');
      await peer.next('the end of the connection');
    }),
  );
}

/** Lists two algorithms in both orders. We go by the client's order, so a target that does not is not understood. */
function followsClient(t: Trial, names: readonly string[], run: (list: string[]) => Promise<unknown>): Promise<void> {
  const [one, other] = names;
  if (one === undefined || other === undefined) skip('It offers only one that the suite can use.');
  return t.each([`${one},${other}`, `${other},${one}`], (list) => run(list.split(',')));
}

/** Puts other names before ours in every list. */
async function passesOver(t: Trial, others: (name: string) => string[]): Promise<void> {
  const peer = await t.connect('identified');
  const plain = peer.proposal();
  peer.sendKexInit(Object.fromEntries(LISTS.map((list) => [list, [...plain[list].flatMap(others), ...plain[list]]])));
  await peer.goesOn();
}

function needingMac(t: Trial): Partial<Proposal> {
  return bothWays('cipher', t.offered('cipher', NEEDS_MAC, 'cipher that needs a MAC')[0]);
}

export const negotiationChecks: readonly Check[] = [
  ofBoth('kexinit.cookie', SECTION, 'MUST', 'Its cookie is random.', async (t) => {
    const [one, other] = [(await proposalOf(t)).cookie, (await proposalOf(t)).cookie];
    // Two random cookies agree in half of their bytes once in 10^15 times.
    const same = one.filter((byte, at) => byte === other[at]).length;
    ensure(same < 8, 'two unrelated cookies', `${toHex(one)} and ${toHex(other)}`);
  }),

  ofBoth(
    'kexinit.no-empty-list',
    SECTION,
    'MUST',
    'Each of its lists of algorithms has at least one name.',
    async (t) => {
      const proposal = await proposalOf(t);
      for (const list of LISTS) ensure(proposal[list].length > 0, 'at least one name', `none in ${list}`);
    },
  ),

  ofBoth('kexinit.reserved', SECTION, 'MUST', 'The reserved field of its KEXINIT is 0.', async (t) => {
    const { reserved } = await proposalOf(t);
    ensure(reserved === 0, '0', `${reserved}`);
  }),

  ofBoth(
    'kexinit.takes-unknown-names',
    SECTION,
    'MUST',
    'It passes over names that it does not know, of up to 64 characters.',
    (t) => passesOver(t, () => [UNKNOWN, UNKNOWN.padStart(64, 'x')]),
  ),

  ofBoth('kexinit.takes-long-lists', SECTION, 'MUST', 'It finds the algorithm in common behind 40 others.', (t) =>
    passesOver(t, () => Array.from({ length: 40 }, (_, i) => `${i}@conform.invalid`)),
  ),

  ofBoth('kexinit.takes-languages', SECTION, 'MUST', 'It needs no language in common.', async (t) => {
    await accepts(t, { proposal: { languagesClientToServer: ['is', 'mt-MT'], languagesServerToClient: ['cy'] } });
  }),

  ofBoth(
    'negotiation.kex-order',
    SECTION,
    'MUST',
    "It uses the client's first key exchange method that the server has too.",
    (t) => {
      // Two names for one method would show nothing.
      const names = t.offered('kex').filter((name, _, all) => !all.some((other) => name.startsWith(`${other}@`)));
      return followsClient(t, names, (kex) => accepts(t, { proposal: { kex } }));
    },
  ),

  ofBoth(
    'negotiation.host-key-order',
    SECTION,
    'MUST',
    "It uses the client's first host key algorithm that the server has too.",
    (t) => {
      const isOurs = (name: string) =>
        t.target.hostKeys.some(({ publicKey }) => publicKey.type === algorithmNamed('hostKey', name)?.keyType);
      const names = t.offered('hostKey').filter((name) => t.role === 'server' || isOurs(name));
      return followsClient(t, names, (hostKey) => accepts(t, { proposal: { hostKey } }));
    },
  ),

  ofBoth(
    'negotiation.cipher-order',
    SECTION,
    'MUST',
    "It uses the client's first cipher that the server has too.",
    (t) => followsClient(t, t.offered('cipher'), (list) => accepts(t, { proposal: bothWays('cipher', ...list) })),
  ),

  ofBoth('negotiation.mac-order', SECTION, 'MUST', "It uses the client's first MAC that the server has too.", (t) =>
    followsClient(t, t.offered('mac'), (list) =>
      accepts(t, { proposal: { ...needingMac(t), ...bothWays('mac', ...list) } }),
    ),
  ),

  ofBoth(
    'negotiation.compression-order',
    SECTION,
    'MUST',
    "It uses the client's first compression method that the server has too.",
    (t) =>
      followsClient(t, t.offered('compression'), (list) => settled(t, { proposal: bothWays('compression', ...list) })),
  ),

  ofBoth('negotiation.no-kex', SECTION, 'MUST', 'It disconnects if there is no key exchange method in common.', (t) =>
    refusesLists(t, ['kex']),
  ),

  ofBoth(
    'negotiation.no-host-key',
    SECTION,
    'MUST',
    'It disconnects if there is no host key algorithm in common.',
    (t) => refusesLists(t, ['hostKey']),
  ),

  ofBoth('negotiation.no-cipher', SECTION, 'MUST', 'It disconnects if either direction has no cipher in common.', (t) =>
    refusesLists(t, ['cipherClientToServer', 'cipherServerToClient']),
  ),

  ofBoth(
    'negotiation.no-mac',
    SECTION,
    'MUST',
    'It disconnects if either direction needs a MAC and has none in common.',
    (t) => refusesLists(t, ['macClientToServer', 'macServerToClient'], undefined, needingMac(t)),
  ),

  ofBoth(
    'negotiation.no-compression',
    SECTION,
    'MUST',
    'It disconnects if either direction has no compression method in common.',
    (t) => refusesLists(t, ['compressionClientToServer', 'compressionServerToClient']),
  ),

  ofBoth(
    'negotiation.whole-names',
    SECTION,
    'MUST',
    'It does not take a longer or a shorter name for one of its own.',
    async (t) => {
      await refusesLists(t, ['cipherClientToServer'], (name) => `${name}x`);
      await refusesLists(t, ['cipherClientToServer'], (name) => name.slice(0, -1));
    },
  ),

  ofBoth(
    'negotiation.unlisted-none',
    SECTION,
    'MUST',
    'It does not agree to the cipher "none" unless it has listed it.',
    (t) => {
      if (t.offer.cipherClientToServer.includes('none')) skip('It lists "none".');
      return refusesLists(t, ['cipherClientToServer'], () => 'none');
    },
  ),
];
