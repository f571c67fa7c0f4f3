/** §3.1. The two ends agree on whether it is on only if they agree on sequence numbers, so going on is the proof. */
import { ofBoth, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { SIGNALS } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { DRAFT, ourNames, settled, signalling } from './steps.ts';

const SECTION = `${DRAFT} §3.1`;

async function namesOffered(t: Trial): Promise<string[]> {
  const { theirs } = (await t.connect('proposed')).round;
  const names = theirs?.kex.filter((name) => name.startsWith('kex-strict-')) ?? [];
  return names.length > 0 ? names : skip('It does not offer strict KEX.');
}

async function staysOff(t: Trial, names: readonly string[]): Promise<void> {
  ourNames(t);
  const peer = await t.connect('proposed', { proposal: signalling(t, names) });
  peer.send(msg.Ignore, { data: new Uint8Array(4) });
  await peer.goesOn();
}

export const signallingChecks: readonly Check[] = [
  ofBoth(
    'strict-kex.own-name',
    SECTION,
    'MUST',
    'It signals strict KEX with the names for its own role.',
    async (t) => {
      const others: readonly string[] = SIGNALS[t.role === 'server' ? 'client' : 'server'].strict;
      const wrong = (await namesOffered(t)).filter((name) => others.includes(name));
      ensure(wrong.length === 0, `the names for a ${t.role}`, wrong.join(', '));
    },
  ),

  ofBoth('strict-kex.both-names', SECTION, 'SHOULD', 'It offers the standard and the earlier name.', async (t) => {
    const [names, wanted] = [await namesOffered(t), SIGNALS[t.role].strict];
    ensure(
      wanted.every((name) => names.includes(name)),
      wanted.join(' and '),
      names.join(', '),
    );
  }),

  ofBoth('strict-kex.enabled', SECTION, 'MUST', 'It turns strict KEX on for each name that it offers.', (t) =>
    t.each(ourNames(t).matching, async (name) => {
      await (await t.connect('proposed', { proposal: signalling(t, [name]) })).goesOn();
    }),
  ),

  ofBoth('strict-kex.not-signalled', SECTION, 'MUST', 'It leaves strict KEX off for a peer that does not ask.', (t) =>
    staysOff(t, []),
  ),

  ofBoth(
    'strict-kex.mixed-names',
    SECTION,
    'MUST',
    'It leaves strict KEX off if one side has only the standard name, and the other only the earlier one.',
    (t) => {
      const { others } = ourNames(t);
      return others.length > 0 ? staysOff(t, others) : skip('It offers both names.');
    },
  ),

  ofBoth('strict-kex.late-name', SECTION, 'MUST', 'It ignores the names in a later KEXINIT.', async (t) => {
    const peer = await settled(t, { proposal: signalling(t, []) });
    peer.options = { proposal: signalling(t, ourNames(t).matching) };
    await peer.rekey();
    await peer.goesOn();
  }),

  ofBoth(
    'strict-kex.lasts',
    SECTION,
    'MUST',
    'It keeps strict KEX on when a later KEXINIT lacks the names.',
    async (t) => {
      const peer = await settled(t, { strict: true, proposal: signalling(t, []) });
      await peer.rekey();
      await peer.goesOn();
    },
  ),
];
