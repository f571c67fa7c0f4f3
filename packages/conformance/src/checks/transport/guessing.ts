/** RFC 4253 §7 and §7.1: a first packet of the exchange that is sent before the other side's KEXINIT is known */
import { Writer } from '@hawser/wire';
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { skip } from '../../outcomes.ts';
import { shared, type Proposal } from '../../peer/catalogue.ts';
import type { Trial } from '../../trial.ts';
import { accepts, UNKNOWN } from './steps.ts';

/** The list that makes a guess right. */
function favourite(t: Trial, kind: 'kex' | 'hostKey'): string[] {
  const names = shared(kind, t.offer[kind].slice(0, 1));
  return names.length > 0 ? names : skip(`The suite does not speak its first ${kind} algorithm.`);
}

/** The guessed packet looks like the start of an exchange on Curve25519. A target that uses it gets another secret. */
async function ignoresGuess(t: Trial, lists: (plain: Proposal) => Partial<Proposal>): Promise<void> {
  const peer = await t.connect('identified');
  peer.sendKexInit({ ...lists(peer.proposal()), firstKexPacketFollows: true });
  peer.sendPayload(new Writer().byte(30).string(t.crypto.random(32)).finish());
  await peer.goesOn();
}

function needGuesser(t: Trial): void {
  if (!t.offer.firstKexPacketFollows) skip('It does not guess.');
}

export const guessingChecks: readonly Check[] = [
  ofServer('guess.right', 'RFC 4253 §7', 'MUST', 'It uses the packet of a right guess.', async (t) => {
    await accepts(t, {
      proposal: { kex: favourite(t, 'kex'), hostKey: favourite(t, 'hostKey'), firstKexPacketFollows: true },
    });
  }),

  ofBoth(
    'guess.wrong-kex',
    'RFC 4253 §7.1',
    'MUST',
    'It ignores a packet that was guessed for a method that it does not have.',
    (t) => ignoresGuess(t, ({ kex }) => ({ kex: [UNKNOWN, ...kex] })),
  ),

  ofServer(
    'guess.wrong-host-key',
    'RFC 4253 §7',
    'MUST',
    'It ignores a guessed packet if only the host key algorithm was guessed wrong.',
    (t) => ignoresGuess(t, ({ hostKey }) => ({ kex: favourite(t, 'kex'), hostKey: [UNKNOWN, ...hostKey] })),
  ),

  ofServer(
    'guess.not-its-first',
    'RFC 4253 §7',
    'MUST',
    'It ignores a packet that was guessed for the agreed method, if that is not its own first.',
    (t) => {
      const other = t.offered('kex').find((name) => name !== t.offer.kex[0]) ?? skip('It offers only one method.');
      return ignoresGuess(t, () => ({ kex: [other], hostKey: favourite(t, 'hostKey') }));
    },
  ),

  ofClient(
    'guess.own-right',
    'RFC 4253 §7.1',
    'MUST',
    'If its own guess is right, it goes on from the packet that it guessed.',
    async (t) => {
      needGuesser(t);
      const peer = await t.connect('identified');
      const hostKey = favourite(t, 'hostKey');
      if (peer.proposal().hostKey[0] !== hostKey[0]) skip('We have no key for its first host key algorithm.');
      peer.sendKexInit({ kex: favourite(t, 'kex'), hostKey });
      await peer.goesOn();
    },
  ),

  ofClient(
    'guess.own-wrong',
    'RFC 4253 §7',
    'MUST',
    'If its own guess is wrong, it sends the first packet again.',
    async (t) => {
      needGuesser(t);
      await accepts(t, { proposal: { kex: [UNKNOWN, t.offered('kex')[0]] } });
    },
  ),
];
