/** RFC 4253 §11.2 to §11.4 */
import { ofBoth, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Peer } from '../../peer/peer.ts';
import {
  BEFORE_LOGIN,
  goesOnAfter,
  goesOnThroughRekey,
  IN_FIRST_EXCHANGE,
  sendDebug,
  sendIgnore,
  settled,
} from './steps.ts';

const [IGNORE, DEBUG, UNIMPLEMENTED] = ['RFC 4253 §11.2', 'RFC 4253 §11.3', 'RFC 4253 §11.4'];

/** Numbers that are not assigned (RFC 4250 §4.1), one from each range. */
const UNASSIGNED = [
  { name: 'generic transport, 19', number: 19 },
  { name: 'negotiation, 29', number: 29 },
  { name: 'generic connection, 89', number: 89 },
  { name: 'channels, 127', number: 127 },
  { name: 'client protocols, 191', number: 191 },
  { name: 'local extensions, 251', number: 251 },
];

/** Sends messages with these numbers. By the time that the target has gone on, it must have named each, in order. */
async function answersUnknown(peer: Peer, ...numbers: number[]): Promise<void> {
  const start = peer.received.length;
  peer.overlooked.add(msg.Unimplemented.number);
  const sent = peer.inOneWrite(() => numbers.map((number) => peer.sendPayload(Uint8Array.of(number, 0, 0, 0, 0))));
  await peer.goesOn();
  const answers = peer.received.slice(start).filter(({ number }) => number === msg.Unimplemented.number);
  // One more may be its answer to the request that `goesOn` made.
  if (answers.length > sent.length && answers.at(-1) === peer.received.at(-1)) answers.pop();
  const named = answers.map((packet) => peer.decode(msg.Unimplemented, packet).sequence).join(', ');
  ensure(named === sent.join(', '), `UNIMPLEMENTED for packet ${sent.join(', ')}`, named ? `it for ${named}` : 'none');
}

export const additionalMessageChecks: readonly Check[] = [
  ofBoth(
    'ignore.first-exchange',
    IGNORE,
    'MUST',
    'Without strict KEX, it passes over IGNORE in the first exchange, and counts it.',
    (t) => goesOnAfter(t, IN_FIRST_EXCHANGE, sendIgnore),
  ),

  ofBoth('ignore.before-login', IGNORE, 'MUST', 'It passes over IGNORE before login.', (t) =>
    goesOnAfter(t, BEFORE_LOGIN, sendIgnore),
  ),

  ofBoth(
    'ignore.after-login',
    IGNORE,
    'MUST',
    'It passes over IGNORE after login, and all through a re-exchange.',
    (t) => goesOnThroughRekey(t, sendIgnore),
  ),

  ofBoth('debug.before-login', DEBUG, 'MUST', 'Without strict KEX, it takes DEBUG at any time before login.', (t) =>
    goesOnAfter(t, [...IN_FIRST_EXCHANGE, ...BEFORE_LOGIN], sendDebug),
  ),

  ofBoth('debug.after-login', DEBUG, 'MUST', 'It takes DEBUG after login, and all through a re-exchange.', (t) =>
    goesOnThroughRekey(t, sendDebug),
  ),

  ofBoth(
    'debug.any-text',
    DEBUG,
    'MUST',
    'It takes a DEBUG that is empty, or has several lines of UTF-8 to be displayed.',
    async (t) => {
      const peer = await t.connect('keyed');
      sendDebug(peer, '');
      peer.send(msg.Debug, { alwaysDisplay: true, message: 'Grüße,\r\nvon einer Prüfung.', language: 'de' });
      await peer.goesOn();
    },
  ),

  ofBoth(
    'unimplemented.first-exchange',
    UNIMPLEMENTED,
    'MUST',
    'Without strict KEX, it answers an unknown message in the first exchange, and goes on.',
    async (t) => {
      await answersUnknown(await t.connect('proposed'), 19);
    },
  ),

  ofBoth(
    'unimplemented.before-login',
    UNIMPLEMENTED,
    'MUST',
    'It answers an unknown message before login, and goes on.',
    (t) => t.each(BEFORE_LOGIN, async ({ stage }) => answersUnknown(await t.connect(stage), 19)),
  ),

  ofBoth(
    'unimplemented.after-login',
    UNIMPLEMENTED,
    'MUST',
    'It answers an unknown message from any range of numbers after login, and goes on.',
    (t) => t.each(UNASSIGNED, async ({ number }) => answersUnknown(await settled(t), number)),
  ),

  ofBoth(
    'unimplemented.in-order',
    UNIMPLEMENTED,
    'MUST',
    'It answers several unknown messages in the order in which they came.',
    async (t) => {
      await answersUnknown(await settled(t), 191, 191, 191);
    },
  ),

  ofBoth(
    'unimplemented.after-rekey',
    'RFC 4253 §6.4',
    'MUST',
    'Without strict KEX, the sequence number that it names runs on through a re-exchange.',
    async (t) => {
      const peer = await settled(t);
      await peer.rekey();
      await answersUnknown(peer, 191);
    },
  ),
];
