/** RFC 4254 §5.1 */
import { OpenFailureReason, string, struct, uint32 } from '@hawser/wire';
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { expectLanguageTag, expectUtf8 } from './formats.ts';
import { UNKNOWN } from './multiplexer.ts';
import { anySession, expectRefusal, logIn, openSession, requestUnknown } from './steps.ts';

const SECTION = 'RFC 4254 §5.1';

/** The stack's own declaration is lenient about the last two. */
const Failure = /* @__PURE__ */ struct('CHANNEL_OPEN_FAILURE', {
  recipient: uint32,
  reason: uint32,
  description: string,
  language: string,
});

export const openingChecks: readonly Check[] = [
  ofServer(
    'open.confirmation',
    SECTION,
    'MUST',
    'Its confirmation names the number that we gave the channel.',
    async (t) => {
      await openSession(await logIn(t), { sender: 12_345 });
    },
  ),

  ofBoth('open.any-number', SECTION, 'MUST', 'It takes any uint32 as our number for a channel.', async (t) => {
    const session = await anySession(t, { sender: 2 ** 32 - 2 });
    requestUnknown(session);
    await session.until('a reply on that channel', () => session.replies.length > 0);
  }),

  ofServer(
    'open.distinct-numbers',
    'RFC 4254 §5',
    'MUST',
    'It gives each open channel a number of its own.',
    async (t) => {
      const first = await anySession(t);
      const { theirs } = await openSession(first.mux);
      ensure(theirs.sender !== first.theirs.sender, 'two numbers', `${theirs.sender} twice`);
    },
  ),

  ofBoth(
    'open.unknown-type',
    SECTION,
    'MUST',
    'It refuses a channel of a type that it does not know, and goes on.',
    async (t) => {
      const { mux } = await anySession(t);
      await expectRefusal(mux, UNKNOWN, Uint8Array.of(1, 2, 3));
      await mux.barrier();
    },
  ),

  ofServer(
    'open.unknown-type-reason',
    SECTION,
    'MUST',
    'It gives reason 3 for a type that it does not know.',
    async (t) => {
      const { reason } = await expectRefusal(await logIn(t), UNKNOWN);
      ensure(reason === OpenFailureReason.UNKNOWN_CHANNEL_TYPE, 'reason 3, UNKNOWN_CHANNEL_TYPE', `reason ${reason}`);
    },
  ),

  ofBoth(
    'open.failure-fields',
    SECTION,
    'MUST',
    'Its refusal has a description in UTF-8 and a language tag.',
    async (t) => {
      const { mux } = await anySession(t);
      const { packet } = await expectRefusal(mux, UNKNOWN);
      const fields = Failure.tryDecode(packet.payload.subarray(1));
      ensure(fields, 'all four fields and no more', mux.peer.describe(packet));
      expectUtf8(fields.description, 'a description');
      expectLanguageTag(fields.language);
    },
  ),
];
