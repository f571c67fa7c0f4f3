/** RFC 4254 §4 */
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { NOTHING } from './channel.ts';
import { ANY_PORT, bindRequest, listen } from './loop.ts';
import { UNKNOWN, type Multiplexer } from './multiplexer.ts';
import { anySession, logIn } from './steps.ts';

const SECTION = 'RFC 4254 §4';

/** The barrier is a channel, since one more global request would get a reply that looks like the others. */
async function expectReplies(mux: Multiplexer, ...wanted: ('SUCCESS' | 'FAILURE')[]): Promise<void> {
  const list = (replies: string[]) => replies.map((each) => `REQUEST_${each}`).join(', ');
  await mux.until(list(wanted), () => mux.replies.length >= wanted.length);
  await mux.open(UNKNOWN);
  const got = list(mux.replies.map(({ granted }) => (granted ? 'SUCCESS' : 'FAILURE')));
  ensure(got === list(wanted), list(wanted), got);
}

export const globalRequestChecks: readonly Check[] = [
  ofBoth('global.unknown', SECTION, 'MUST', 'It refuses a global request that it does not know.', async (t) => {
    const { mux } = await anySession(t);
    const { granted } = await mux.ask(UNKNOWN, Uint8Array.of(1, 2, 3));
    ensure(!granted, 'REQUEST_FAILURE', 'REQUEST_SUCCESS');
  }),

  ofBoth('global.any-time', SECTION, 'MUST', 'It answers a global request before any channel is open.', async (t) => {
    const mux = await logIn(t);
    await mux.ask(UNKNOWN);
  }),

  ofBoth('global.no-reply', SECTION, 'MUST', 'It does not answer a global request that wants no reply.', async (t) => {
    const { mux } = await anySession(t);
    mux.request(UNKNOWN, NOTHING, false);
    mux.request(UNKNOWN);
    await expectReplies(mux, 'FAILURE');
  }),

  ofServer('global.reply-order', SECTION, 'MUST', 'It answers global requests in the order they came.', async (t) => {
    const mux = await logIn(t);
    await listen(mux);
    // Listening takes a while, and refusing does not.
    mux.request('tcpip-forward', bindRequest(ANY_PORT));
    mux.request(UNKNOWN);
    mux.request(UNKNOWN);
    await expectReplies(mux, 'SUCCESS', 'FAILURE', 'FAILURE');
  }),
];
