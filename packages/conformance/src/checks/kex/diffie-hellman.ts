/** RFC 4253 §8, with the groups and the correction of RFC 8268. */
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { dhValues, integerOf, refusesEach } from './odd-values.ts';
import { answerOf, briefly, completes, groupOf, isFresh, propose } from './steps.ts';

/** Larger groups run the same code more slowly. Group 1 comes last, since a client may want its user's consent to it. */
function smallest(t: Trial): string {
  const rank = (name: string) => (name.includes('group1-') ? Infinity : Number(/\d+/.exec(name)?.[0]));
  const methods = t.offered('kex', /^diffie-hellman-group\d/, 'Diffie-Hellman method with a fixed group');
  return methods.reduce((one, other) => (rank(other) < rank(one) ? other : one));
}

export const diffieHellmanChecks: readonly Check[] = [
  ofServer('dh.group1-sha1', 'RFC 4253 §8.1', 'MUST', 'If it offers group 1, it completes that exchange.', (t) =>
    completes(t, t.offered('kex', /^diffie-hellman-group1-sha1$/, 'diffie-hellman-group1-sha1')[0]),
  ),

  ofBoth(
    'dh.group14-sha1',
    'RFC 4253 §8.2',
    'MUST',
    'If it offers group 14 with SHA-1, it completes that exchange.',
    (t) => completes(t, t.offered('kex', /^diffie-hellman-group14-sha1$/, 'diffie-hellman-group14-sha1')[0]),
  ),

  ofBoth('dh.sha2-groups', 'RFC 8268 §3', 'MUST', 'It completes each fixed group with SHA-2 that it offers.', (t) =>
    t.each(t.offered('kex', /^diffie-hellman-group\d+-sha\d{3}$/, 'fixed group with SHA-2'), (kex) =>
      completes(t, kex),
    ),
  ),

  ofBoth('dh.own-value', 'RFC 8268 §4', 'MUST', 'Its own e or f lies strictly between 1 and p − 1.', async (t) => {
    const { prime } = groupOf(smallest(t), t.crypto);
    const { value } = await answerOf(await propose(t, smallest(t)));
    ensure(integerOf(value) > 1n && integerOf(value) < prime - 1n, 'a value from 2 to p − 2', briefly(value));
  }),

  ofBoth('dh.fresh-value', 'RFC 4253 §8', 'MUST', 'It draws a new exponent for each exchange.', (t) =>
    isFresh(t, smallest(t)),
  ),

  ofBoth('dh.value-too-small', 'RFC 4253 §8', 'MUST', 'It refuses an e or f that is 0 or negative.', (t) =>
    refusesEach(t, [smallest(t)], [dhValues.zero, dhValues.negative]),
  ),

  ofBoth('dh.value-too-large', 'RFC 4253 §8', 'MUST', 'It refuses an e or f that is p or more.', (t) =>
    refusesEach(t, [smallest(t)], [dhValues.prime, dhValues.beyond]),
  ),

  ofBoth('dh.value-one', 'RFC 8268 §4', 'MUST', 'It refuses an e or f of 1.', (t) =>
    refusesEach(t, [smallest(t)], [dhValues.one]),
  ),

  ofServer('dh.value-minus-one', 'RFC 8268 §4', 'MUST', 'It refuses an e of p − 1.', (t) =>
    refusesEach(t, [smallest(t)], [dhValues.primeLessOne]),
  ),
];
