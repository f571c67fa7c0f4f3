/** §3.2: nothing but the exchange's own messages, each once, until the first NEWKEYS. */
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { needingGroup } from '../kex/group-exchange.ts';
import { connectStrictly, DRAFT, settled, UNKNOWN } from './steps.ts';

const SECTION = `${DRAFT} §3.2`;

const IGNORE = msg.Ignore.encode({ data: new Uint8Array(4) });
const DEBUG = msg.Debug.encode({ alwaysDisplay: false, message: 'conformance check', language: '' });

const isOfMethod = (number: number) => number >= 30 && number <= 49;

/** A place in the handshake, named by the message of ours that follows it. */
interface Point {
  readonly id: string;
  readonly words: string;
  readonly inGroupExchange?: boolean;
  readonly isNext: (number: number) => boolean;
}

const BEFORE_KEXINIT: Point = { id: 'before-kexinit', words: 'before KEXINIT', isNext: (number) => number === 20 };
const AFTER_KEXINIT: Point = { id: 'after-kexinit', words: 'straight after KEXINIT', isNext: isOfMethod };
const BEFORE_NEWKEYS: Point = { id: 'before-newkeys', words: 'just before NEWKEYS', isNext: (number) => number === 21 };
const WITHIN_GEX: Point = {
  id: 'within-gex',
  words: 'between the two halves of a group exchange',
  inGroupExchange: true,
  isNext: (number) => number === 32 || number === 33,
};

/** `extra` gives the message that goes in at `point`, from all that we have sent and the one that is next. */
function refusesAt(t: Trial, point: Point, extra: (ours: readonly Uint8Array[]) => Uint8Array | undefined) {
  const gex = /^diffie-hellman-group-exchange-/;
  const [kex] = point.inGroupExchange ? t.offered('kex', gex, 'group exchange') : t.offered('kex');
  return t.refuses(async (form) => {
    const peer = await connectStrictly(t, 'identified', { proposal: { kex: [kex] } });
    // Before our KEXINIT, a target cannot know that it will have to end the connection, and may answer.
    peer.overlooked.add(msg.Unimplemented.number);
    const ours: Uint8Array[] = [];
    peer.rewrite = (payload) => {
      ours.push(payload);
      if (!point.isNext(payload[0] ?? 0)) return payload;
      peer.rewrite = undefined;
      const stray = form(undefined, extra(ours));
      return stray ? [stray, payload] : payload;
    };
    await peer.goesOn();
  });
}

const OPTIONAL_MESSAGES = [
  { id: 'ignore', words: 'IGNORE', payload: IGNORE },
  { id: 'debug', words: 'DEBUG', payload: DEBUG },
  { id: 'unimplemented', words: 'UNIMPLEMENTED', payload: msg.Unimplemented.encode({ sequence: 0 }) },
  { id: 'ext-info', words: 'EXT_INFO', payload: msg.ExtInfo.encode({ extensions: [] }) },
  { id: 'unknown', words: 'a message with an unknown number', payload: UNKNOWN },
];

const eachMessageAtEachPoint = [BEFORE_KEXINIT, AFTER_KEXINIT, WITHIN_GEX, BEFORE_NEWKEYS].flatMap((point) =>
  OPTIONAL_MESSAGES.map(({ id, words, payload }) =>
    ofBoth(
      `strict-kex.${id}-${point.id}`,
      SECTION,
      'MUST',
      `It ends the connection on ${words} ${point.words}.`,
      async (t) => {
        await refusesAt(t, point, () => payload);
      },
    ),
  ),
);

function laterMessages(t: Trial) {
  const service = t.role === 'server' ? msg.ServiceRequest : msg.ServiceAccept;
  const request = { name: 'ping@conform.invalid', wantReply: false, details: new Uint8Array(0) };
  return [
    { name: service.name, payload: service.encode({ service: 'ssh-userauth' }) },
    { name: msg.GlobalRequest.name, payload: msg.GlobalRequest.encode(request) },
  ];
}

export const strayMessageChecks: readonly Check[] = [
  ...eachMessageAtEachPoint.map(needingGroup),

  ofBoth(
    'strict-kex.later-message',
    SECTION,
    'MUST',
    'It ends the connection on a message that belongs after the exchange.',
    (t) => t.each(laterMessages(t), ({ payload }) => refusesAt(t, BEFORE_NEWKEYS, () => payload)),
  ),

  ofBoth(
    'strict-kex.foreign-message',
    SECTION,
    'MUST',
    'It ends the connection on a number from 30 to 49 that the method does not have.',
    async (t) => {
      await refusesAt(t, AFTER_KEXINIT, () => Uint8Array.of(49));
    },
  ),

  ofBoth('strict-kex.second-kexinit', SECTION, 'MUST', 'It takes KEXINIT only once.', async (t) => {
    await refusesAt(t, AFTER_KEXINIT, (ours) => ours[0]);
  }),

  ofBoth('strict-kex.second-value', SECTION, 'MUST', "It takes the method's INIT or REPLY only once.", async (t) => {
    await refusesAt(t, BEFORE_NEWKEYS, (ours) => ours.at(-2));
  }),

  needingGroup(
    ofBoth(
      'strict-kex.second-group',
      SECTION,
      'MUST',
      'It takes the request for a group, or the group, only once.',
      async (t) => {
        await refusesAt(t, WITHIN_GEX, (ours) => ours.at(-2));
      },
    ),
  ),

  ofBoth(
    'strict-kex.sends-no-stray',
    SECTION,
    'MUST',
    "It sends only the exchange's own messages itself.",
    async (t) => {
      const peer = await connectStrictly(t, 'keyed');
      const stray = peer.received.find(({ number }) => number !== 20 && number !== 21 && !isOfMethod(number));
      ensure(!stray, 'only KEXINIT, the messages of the method and NEWKEYS', stray ? peer.describe(stray) : '');
    },
  ),

  ofServer(
    'strict-kex.wrong-guess',
    'RFC 4253 §7',
    'MUST',
    'Under strict KEX it still ignores a wrong guess.',
    async (t) => {
      const proposal = { kex: ['guess@conform.invalid', t.offered('kex')[0]], firstKexPacketFollows: true };
      const peer = await connectStrictly(t, 'proposed', { proposal });
      peer.sendPayload(Uint8Array.of(30, 0, 0, 0, 0));
      await peer.goesOn();
    },
  ),

  ofBoth(
    'strict-kex.ends-with-newkeys',
    'RFC 4253 §11',
    'MUST',
    'Under strict KEX it takes IGNORE and DEBUG again straight after the first NEWKEYS.',
    async (t) => {
      const peer = await connectStrictly(t, 'keyed');
      for (const payload of [IGNORE, DEBUG]) peer.sendPayload(payload);
      await peer.goesOn();
    },
  ),

  ofBoth(
    'strict-kex.not-in-rekey',
    'RFC 4253 §11',
    'MUST',
    'Under strict KEX it takes IGNORE and DEBUG at each point of a later exchange.',
    async (t) => {
      const peer = await settled(t, { strict: true });
      peer.rewrite = (payload) => [IGNORE, DEBUG, payload];
      await peer.rekey();
      await peer.goesOn();
    },
  ),
];
