/** RFC 4254 §5.2 */
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import { NOTHING, STDERR, type Channel } from './channel.ts';
import { anySession, exec, expectDelivered, listening, openSession, running, speaking, TEXT } from './steps.ts';

const SECTION = 'RFC 4254 §5.2';
const MAX_WINDOW = 2 ** 32 - 1;
/** The most that one check sends, which is enough to use up the usual windows. */
const MOST_DATA = 2 ** 22;

async function expectAtMost(session: Channel, window: number): Promise<void> {
  await session.mux.barrier();
  ensure(session.received <= window, `no more data than the window of ${window}`, `${session.received} bytes`);
}

export const dataTransferChecks: readonly Check[] = [
  ofBoth('window.kept', SECTION, 'MUST', 'It sends no more data than the window allows.', async (t) => {
    await expectAtMost(await speaking(t, { window: 3 }), 3);
  }),

  ofServer(
    'window.zero',
    'RFC 4254 §5',
    'MUST',
    'It sends no data on a channel that has had no window yet.',
    async (t) => {
      const stalled = await running(t, `echo ${TEXT}`, { window: 0 });
      // By the end of a later command, the first has had time to write.
      const later = await exec(await openSession(stalled.mux), `echo ${TEXT}`);
      await later.untilClosed();
      await expectAtMost(stalled, 0);
    },
  ),

  ofServer('window.adjusted', SECTION, 'MUST', 'It adds each adjustment to the window, and sends on.', async (t) => {
    const session = await speaking(t, { window: 3 });
    session.send(msg.WindowAdjust, { bytesToAdd: 4 });
    session.send(msg.WindowAdjust, { bytesToAdd: 5 });
    await session.until('12 bytes in all', () => session.received >= 12);
    await expectAtMost(session, 12);
  }),

  ofServer(
    'window.shared-with-stderr',
    SECTION,
    'MUST',
    'Its extended data uses up the same window as its data.',
    async (t) => {
      const session = await running(t, 'echo output; echo errors >&2', { window: 10 });
      await session.until('10 bytes', () => session.received >= 10);
      await expectAtMost(session, 10);
    },
  ),

  ofClient(
    'window.returned-for-stderr',
    SECTION,
    'MUST',
    'It counts extended data against its window, and so renews it.',
    async (t) => {
      const session = await anySession(t);
      if (session.room > MOST_DATA) skip(`Its window of ${session.room} bytes is too large to use up.`);
      await session.write('.'.repeat(session.room + 1), STDERR);
    },
  ),

  ofBoth('window.largest', SECTION, 'MUST', 'It handles a first window of 2^32 - 1 bytes.', async (t) => {
    const session = await listening(t, { window: MAX_WINDOW });
    await session.write(TEXT);
    await expectDelivered(session, TEXT);
  }),

  ofBoth(
    'window.largest-adjustment',
    SECTION,
    'MUST',
    'It handles a window that is adjusted up to 2^32 - 1 bytes.',
    async (t) => {
      const session = await listening(t, { window: 1 });
      session.send(msg.WindowAdjust, { bytesToAdd: MAX_WINDOW - 1 });
      await session.write(TEXT);
      await expectDelivered(session, TEXT);
    },
  ),

  ofBoth(
    'window.never-too-large',
    SECTION,
    'MUST',
    'It never raises its own window above 2^32 - 1 bytes.',
    async (t) => {
      const session = t.role === 'server' ? await running(t, 'cat >/dev/null') : await anySession(t);
      await session.write('.'.repeat(2 ** 18));
      await session.mux.barrier();
      ensure(session.mostRoom <= MAX_WINDOW, 'a window of at most 2^32 - 1 bytes', `one of ${session.mostRoom}`);
    },
  ),

  ofBoth(
    'data.max-packet',
    SECTION,
    'MUST',
    'It puts no more data in a packet than our maximum packet size.',
    async (t) => {
      const session = await speaking(t, { maxPacket: 16 }, 17);
      const longest = session.data.reduce((most, { data }) => Math.max(most, data.length), 0);
      ensure(longest <= 16, 'at most 16 bytes in a packet', `${longest}`);
    },
  ),

  ofBoth(
    'data.own-max-packet',
    SECTION,
    'MUST',
    'It takes a packet as large as the maximum that it advertises.',
    async (t) => {
      const session = await listening(t);
      await session.until('CHANNEL_WINDOW_ADJUST', () => session.room > 0);
      const sent = '.'.repeat(Math.min(session.theirs.maxPacket, session.room, MOST_DATA));
      await session.write(sent, undefined, Infinity);
      await expectDelivered(session, sent);
    },
  ),

  ofBoth(
    'data.empty',
    SECTION,
    'MUST',
    'It takes a data message whose string is empty, and not for the end.',
    async (t) => {
      const session = await listening(t);
      session.send(msg.ChannelData, { data: NOTHING });
      await session.mux.barrier();
      await session.write(TEXT);
      await expectDelivered(session, TEXT);
    },
  ),
];
