/** RFC 4254 §6.9 and §6.10 */
import { sessionRequests } from '@hawser/connection';
import { boolean, string, struct, text } from '@hawser/wire';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { excerpt, type Channel, type Request } from './channel.ts';
import { expectLanguageTag, expectUtf8 } from './formats.ts';
import { UNKNOWN } from './multiplexer.ts';
import { anySession, expectReplies, ran, running, TEXT } from './steps.ts';

const SECTION = 'RFC 4254 §6.10';
const LISTED = /^(ABRT|ALRM|FPE|HUP|ILL|INT|KILL|PIPE|QUIT|SEGV|TERM|USR1|USR2)$/;

/** The stack's own declaration is lenient about the last two. */
const ExitSignal = /* @__PURE__ */ struct('exit-signal', {
  signal: text,
  coreDumped: boolean,
  message: string,
  language: string,
});

function exitOf({ requests }: Channel): Request | undefined {
  return requests.find(({ name }) => name === 'exit-status' || name === 'exit-signal');
}

/** The fields of the "exit-signal" for a shell that sends itself `signal`. */
async function killedBy(t: Trial, signal: string) {
  const exit = exitOf(await ran(t, `kill -s ${signal} $$`));
  if (exit?.name !== 'exit-signal') skip('It does not report this signal.');
  const fields = ExitSignal.tryDecode(exit.details);
  ensure(fields, 'the four fields of "exit-signal"', `${exit.details.length} bytes that do not fit them`);
  return fields;
}

export const signalAndExitChecks: readonly Check[] = [
  ofServer(
    'signal.unknown',
    'RFC 4254 §6.9',
    'SHOULD',
    'It ignores a signal that it does not implement.',
    async (t) => {
      const session = await running(t, 'cat');
      session.request('signal', { signal: UNKNOWN });
      await expectReplies(session, 'SUCCESS');
      await session.write(TEXT);
      await session.expectOutput(TEXT);
    },
  ),

  ofServer('exit.status', SECTION, 'SHOULD', 'It returns the exit status of a command.', async (t) => {
    const exit = exitOf(await ran(t, 'exit 3'));
    ensure(exit?.name === 'exit-status', '"exit-status"', exit ? '"exit-signal"' : 'CHANNEL_CLOSE without it');
    const status = sessionRequests['exit-status'].tryDecode(exit.details)?.status;
    ensure(status === 3, 'status 3', status === undefined ? 'no uint32' : `status ${status}`);
  }),

  ofServer(
    'exit.wants-no-reply',
    SECTION,
    'MUST',
    'It wants no reply when it reports how a command ended.',
    async (t) => {
      await t.each(['exit 3', 'kill -s TERM $$'], async (command) => {
        const exit = exitOf(await ran(t, command)) ?? skip('It does not report how each command ended.');
        ensure(!exit.wantReply, `"${exit.name}" that wants no reply`, 'one that does');
      });
    },
  ),

  ofServer(
    'exit.then-close',
    SECTION,
    'MUST',
    'It closes the channel after the exit status, without waiting for our EOF.',
    async (t) => {
      if (!exitOf(await ran(t, 'exit 3'))) skip('It returns no exit status.');
    },
  ),

  ofServer(
    'exit.signal-name',
    SECTION,
    'MUST',
    'It names the signal that killed a command, without "SIG".',
    async (t) => {
      const { signal } = await killedBy(t, 'TERM');
      ensure(signal === 'TERM', '"TERM"', excerpt(signal));
    },
  ),

  ofServer(
    'exit.other-signal',
    SECTION,
    'MUST',
    'It names a signal that the RFC does not list in the form name@xyz.',
    async (t) => {
      const { signal } = await killedBy(t, 'VTALRM');
      ensure(LISTED.test(signal) || /^[^@]+@[^@]+$/.test(signal), 'a listed name, or name@xyz', excerpt(signal));
    },
  ),

  ofServer(
    'exit.signal-fields',
    SECTION,
    'MUST',
    'Its "exit-signal" has a message in UTF-8 and a language tag.',
    async (t) => {
      const { message, language } = await killedBy(t, 'TERM');
      expectUtf8(message, 'a message');
      expectLanguageTag(language);
    },
  ),

  ofClient('exit.status-unanswered', SECTION, 'MUST', 'It does not acknowledge an exit status.', async (t) => {
    const session = await anySession(t);
    session.request('exit-status', { status: 3 });
    await expectReplies(session);
  }),

  ofClient(
    'exit.local-signal',
    SECTION,
    'MUST',
    'It takes an "exit-signal" with a name@xyz, and does not acknowledge it.',
    async (t) => {
      const session = await anySession(t);
      session.request('exit-signal', { signal: UNKNOWN, coreDumped: false, message: 'One\r\nTwo', language: 'en' });
      await expectReplies(session);
    },
  ),
];
