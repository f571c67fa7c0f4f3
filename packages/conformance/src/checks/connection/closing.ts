/** RFC 4254 §5.3 */
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { Channel, NOTHING } from './channel.ts';
import { anySession, expectPrinted, hangsUpDuring, listening, openSession, ran, running, TEXT } from './steps.ts';

const SECTION = 'RFC 4254 §5.3';
const SINGLE_SESSION = 'It ends the connection together with its session.';

/** A target that is about to leave may still answer what it found in the same read, so it is asked twice. */
async function stays({ mux }: Channel): Promise<void> {
  await mux.barrier();
  await mux.barrier();
}

async function leavesWithSession(t: Trial): Promise<boolean> {
  const session = await ran(t, 'true');
  session.send(msg.ChannelEof, {});
  session.sendClose();
  return hangsUpDuring(stays(session));
}

export const closingChecks: readonly Check[] = [
  ofServer(
    'eof.sent',
    SECTION,
    'SHOULD',
    'It sends EOF when a command that runs on has closed its output.',
    async (t) => {
      const session = await running(t, 'exec >/dev/null 2>&1; cat');
      await session.mux.until('CHANNEL_EOF', () => session.hasEnded);
    },
  ),

  ofServer('eof.is-last', SECTION, 'MUST', 'It sends no data after its EOF.', async (t) => {
    const session = await running(t, 'echo output; echo errors >&2', { window: 1 });
    // The command is over by now, and the rest of what it wrote is waiting for window.
    await session.until('data', () => session.received > 0);
    await session.mux.barrier();
    session.send(msg.WindowAdjust, { bytesToAdd: 2 ** 16 });
    await session.untilClosed();
    const numbers = session.packets.map(({ number }) => number);
    const after = numbers.includes(msg.ChannelEof.number) ? numbers.slice(numbers.indexOf(msg.ChannelEof.number)) : [];
    ensure(
      ![msg.ChannelData, msg.ExtendedData].some(({ number }) => after.includes(number)),
      'no data after EOF',
      'some',
    );
  }),

  ofServer('eof.half-open', SECTION, 'MUST', 'After our EOF the channel stays open for its data.', async (t) => {
    const session = await running(t, `cat; echo ${TEXT}`);
    session.send(msg.ChannelEof, {});
    await session.expectOutput(`${TEXT}\n`);
  }),

  ofBoth('close.answered', SECTION, 'MUST', 'It answers CLOSE with CLOSE, though no EOF came first.', async (t) => {
    const session = t.role === 'server' ? await running(t, 'cat') : await anySession(t);
    await session.close();
  }),

  ofServer(
    'close.unused',
    SECTION,
    'MUST',
    'It answers CLOSE on a session in which nothing has started.',
    async (t) => {
      const session = await anySession(t);
      await session.close();
    },
  ),

  ofBoth('close.without-window', SECTION, 'MUST', 'It needs no window to answer CLOSE.', async (t) => {
    const session = t.role === 'server' ? await running(t, 'cat', { window: 0 }) : await anySession(t, { window: 0 });
    session.send(msg.ChannelEof, {});
    await session.close();
  }),

  ofServer('close.once', SECTION, 'MUST', 'It does not answer a CLOSE that is the answer to its own.', async (t) => {
    const session = await ran(t, 'true');
    session.sendClose();
    const hasGone = await hangsUpDuring(stays(session));
    ensure(session.count(msg.ChannelClose) === 1, 'one CHANNEL_CLOSE', `${session.count(msg.ChannelClose)}`);
    if (hasGone) skip(SINGLE_SESSION);
  }),

  ofServer(
    'close.crossing',
    SECTION,
    'MUST',
    'Between its CLOSE and ours, it takes what we had sent meanwhile.',
    async (t) => {
      if (await leavesWithSession(t)) skip(SINGLE_SESSION);
      const session = await ran(t, 'true');
      session.send(msg.WindowAdjust, { bytesToAdd: 1 });
      if (session.room > 0) session.send(msg.ChannelData, { data: Uint8Array.of(0x0a) });
      session.send(msg.ChannelEof, {});
      await stays(session);
    },
  ),

  ofServer(
    'close.number-kept',
    SECTION,
    'MUST',
    'It does not reuse a number until it has had our CLOSE.',
    async (t) => {
      const first = await ran(t, 'true');
      const { theirs } = await openSession(first.mux);
      ensure(theirs.sender !== first.theirs.sender, 'another number', `${theirs.sender} again`);
    },
  ),

  ofServer(
    'close.number-reused',
    SECTION,
    'MUST',
    'It lets us reuse the number of a channel that is closed.',
    async (t) => {
      const first = await ran(t, 'true');
      // This shows that it has no rule against further sessions.
      await openSession(first.mux);
      first.sendClose();
      const again = await first.mux.open('session', NOTHING, first.ours);
      ensure(again instanceof Channel, 'CHANNEL_OPEN_CONFIRMATION', 'CHANNEL_OPEN_FAILURE');
    },
  ),

  ofClient('close.delivers', SECTION, 'SHOULD', 'It delivers the data that came just before CLOSE.', async (t) => {
    const session = await listening(t);
    await session.write(TEXT);
    session.sendClose();
    await expectPrinted(session, TEXT);
  }),
];
