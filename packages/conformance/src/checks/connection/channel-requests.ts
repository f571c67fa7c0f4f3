/** RFC 4254 §5.4 */
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import { excerpt } from './channel.ts';
import { isLocalName } from './formats.ts';
import { loop } from './loop.ts';
import { anySession, expectReplies, ran, requestUnknown, TEXT, usableSession } from './steps.ts';

const SECTION = 'RFC 4254 §5.4';

/** RFC 4250 §4.9.3, and RFC 4335. */
const ASSIGNED =
  /^(pty-req|x11-req|env|shell|exec|subsystem|window-change|xon-xoff|signal|exit-(status|signal)|break)$/;

export const channelRequestChecks: readonly Check[] = [
  ofBoth('request.unknown', SECTION, 'MUST', 'It refuses a channel request that it does not know.', async (t) => {
    const session = await anySession(t);
    requestUnknown(session);
    await expectReplies(session, 'FAILURE');
  }),

  ofServer(
    'request.wrong-channel',
    SECTION,
    'MUST',
    'It refuses to run a command on a channel that is no session.',
    async (t) => {
      const { near } = await loop(t);
      near.request('exec', { command: 'true' }, true);
      await expectReplies(near, 'FAILURE');
    },
  ),

  ofBoth(
    'request.no-reply',
    SECTION,
    'MUST',
    'It does not answer a channel request that wants no reply.',
    async (t) => {
      const session = await anySession(t);
      requestUnknown(session, false);
      requestUnknown(session);
      await expectReplies(session, 'FAILURE');
    },
  ),

  ofBoth('request.without-window', SECTION, 'MUST', 'It needs no window to answer a channel request.', async (t) => {
    const session = await anySession(t, { window: 0 });
    requestUnknown(session);
    await session.until('a reply', () => session.replies.length > 0);
  }),

  ofServer(
    'request.reply-order',
    'RFC 4254 §4',
    'MUST',
    'It answers the requests of one channel in the order they came.',
    async (t) => {
      const session = await usableSession(t);
      session.request('exec', { command: 'cat' }, true);
      requestUnknown(session);
      requestUnknown(session);
      await expectReplies(session, 'SUCCESS', 'FAILURE', 'FAILURE');
    },
  ),

  ofServer(
    'request.not-awaited',
    SECTION,
    'MUST',
    'It takes data and EOF that follow a request without waiting.',
    async (t) => {
      const session = await usableSession(t);
      session.request('exec', { command: 'cat' }, true);
      await session.write(TEXT);
      session.send(msg.ChannelEof, {});
      await session.expectOutput(TEXT);
    },
  ),

  ofBoth(
    'request.names',
    SECTION,
    'MUST',
    'Each of its own requests has an assigned name, or one with a domain.',
    async (t) => {
      const { requests } = t.role === 'server' ? await ran(t, 'true') : await anySession(t);
      if (requests.length === 0) skip('It makes no requests.');
      for (const { name } of requests) {
        ensure(ASSIGNED.test(name) || isLocalName(name), 'an assigned name, or name@domain', excerpt(name));
      }
    },
  ),
];
