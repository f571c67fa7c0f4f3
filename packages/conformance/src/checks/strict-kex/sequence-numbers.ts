/** §3.3: both counts start again from zero after each NEWKEYS. */
import { ofBoth, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { bothWays } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import { connectStrictly, countingCipher, DRAFT, ourNames, settled, signalling, UNKNOWN } from './steps.ts';

const SECTION = `${DRAFT} §3.3`;

export const sequenceNumberChecks: readonly Check[] = [
  ofBoth('strict-kex.reset', SECTION, 'MUST', 'It counts from zero both ways after the first NEWKEYS.', (t) => {
    // The number goes into a MAC with the one, and is the nonce with the other.
    const ciphers = t.offered('cipher');
    const cases = [/-(ctr|cbc)$/, /^chacha20/].flatMap((kind) => ciphers.find((name) => kind.test(name)) ?? []);
    return t.each(cases, async (cipher) => {
      await (await connectStrictly(t, 'keyed', { proposal: bothWays('cipher', cipher) })).goesOn();
    });
  }),

  ofBoth(
    'strict-kex.reset-at-rekey',
    SECTION,
    'MUST',
    'It counts from zero again after each later NEWKEYS.',
    async (t) => {
      const peer = await settled(t, { proposal: signalling(t, ourNames(t).matching) });
      for (let rekeys = 0; rekeys < 2; rekeys++) {
        await peer.rekey();
        await peer.goesOn();
      }
    },
  ),

  ofBoth('strict-kex.unimplemented-number', SECTION, 'MUST', 'Its UNIMPLEMENTED goes by the new count.', async (t) => {
    const peer = await settled(t, { strict: true, proposal: countingCipher(t) });
    await peer.rekey();
    const sent = peer.sendPayload(UNKNOWN);
    const { sequence } = await peer.expect(msg.Unimplemented);
    ensure(sequence === sent, `the sequence number ${sent}`, `${sequence}`);
  }),
];
