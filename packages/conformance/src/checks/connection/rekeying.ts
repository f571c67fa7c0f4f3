/** A key exchange under channels that are in use (RFC 4253 §7.1 and §9). */
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import { expectDelivered, listening, running, TEXT } from './steps.ts';

const FIRST_SERVICE_NUMBER = 50;

export const rekeyingChecks: readonly Check[] = [
  ofBoth(
    'in-flight.data-survives',
    'RFC 4253 §9',
    'MUST',
    'It loses and reorders no channel data around a new key exchange.',
    async (t) => {
      const session = await listening(t);
      const [before, after] = ['before '.repeat(2000), 'after '.repeat(2000)];
      await session.write(before, undefined, 1000);
      await session.mux.rekey();
      await session.write(after, undefined, 1000);
      await expectDelivered(session, before + after);
    },
  ),

  ofServer(
    'in-flight.data-waits',
    'RFC 4253 §7.1',
    'MUST',
    'It holds channel data back from its KEXINIT to its NEWKEYS.',
    async (t) => {
      const session = await running(t, 'cat', { window: 1 });
      const { mux } = session;
      await session.write(TEXT);
      await session.until('data', () => session.received > 0);
      // It has data waiting, and gets the window for it together with our KEXINIT.
      session.send(msg.WindowAdjust, { bytesToAdd: 2 ** 16 });
      await mux.rekey();
      const { received } = mux.peer;
      const during = received.slice(received.findLastIndex(({ number }) => number === msg.KexInit.number));
      const stray = during.find(({ number }) => number >= FIRST_SERVICE_NUMBER);
      ensure(!stray, 'only messages of the transport', stray ? mux.peer.describe(stray) : '');
      await session.expectOutput(TEXT);
    },
  ),
];
