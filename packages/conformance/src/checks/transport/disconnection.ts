/** RFC 4253 §11.1 */
import { DisconnectReason, string, struct, uint32 } from '@hawser/wire';
import { ofBoth, type Check } from '../../check.ts';
import { Deviation, ensure, Silence, skip } from '../../outcomes.ts';
import { bothWays } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import {
  answerToPing,
  BEFORE_LOGIN,
  endingOf,
  IN_FIRST_EXCHANGE,
  isUtf8,
  PING,
  sendIgnore,
  settled,
  UNKNOWN,
} from './steps.ts';

const SECTION = 'RFC 4253 §11.1';
const GOODBYE = { reason: DisconnectReason.BY_APPLICATION, description: 'A conformance check.', language: '' };

/** Our own declaration forgives a missing field. */
const Fields = /* @__PURE__ */ struct('DISCONNECT', { reason: uint32, description: string, language: string });

/** Things that give a target cause to leave. */
const CAUSES: readonly ((t: Trial) => Promise<Peer>)[] = [
  async (t) => {
    const peer = await t.connect('keyed');
    if (t.role === 'server') peer.send(msg.ServiceRequest, { service: UNKNOWN });
    else sendIgnore(peer, undefined, { sealed: (bytes) => bytes.fill(0, -8) });
    return peer;
  },
  async (t) => {
    const peer = await t.connect('keyed');
    peer.inOneWrite(() => {
      // No padding, and for a target that does not mind that, a message out of turn.
      sendIgnore(peer, undefined, { plain: (packet) => packet.set([0], 4) });
      peer.send(msg.NewKeys, {});
    });
    return peer;
  },
  async (t) => {
    const peer = await t.connect('identified');
    peer.sendKexInit(bothWays('cipher', UNKNOWN));
    return peer;
  },
  async (t) => {
    const peer = await t.connect('service');
    if (t.role === 'server') {
      peer.send(msg.ChannelEof, { recipient: 0 });
    } else {
      await peer.expect(msg.UserauthRequest);
      peer.send(msg.UserauthFailure, { methods: [UNKNOWN], partialSuccess: false });
    }
    return peer;
  },
];

/** The first DISCONNECT that the target can be brought to send. */
async function provoke(t: Trial): Promise<{ peer: Peer; packet: Packet } | undefined> {
  for (const cause of CAUSES) {
    const peer = await cause(t);
    await peer.untilEnd().catch((error: unknown) => {
      if (!(error instanceof Silence)) throw error;
    });
    const packet = peer.received.at(-1);
    if (packet?.number === msg.Disconnect.number) return { peer, packet };
  }
  return undefined;
}

const provoked = async (t: Trial) => (await provoke(t)) ?? skip('It could not be brought to send DISCONNECT.');

export const disconnectionChecks: readonly Check[] = [
  ofBoth('disconnect.ends', SECTION, 'MUST', 'It ends the connection on DISCONNECT, whenever that comes.', (t) =>
    t.each([...IN_FIRST_EXCHANGE, ...BEFORE_LOGIN], async ({ stage }) => {
      const peer = await t.connect(stage);
      peer.send(msg.Disconnect, GOODBYE);
      if (stage === 'exchanged') await endingOf(() => peer.readNewKeys());
      await peer.untilEnd();
    }),
  ),

  ofBoth(
    'disconnect.any-reason',
    SECTION,
    'MUST',
    'It ends the connection on a DISCONNECT with a private reason code, in another language.',
    async (t) => {
      const peer = await t.connect('keyed');
      peer.send(msg.Disconnect, { reason: 0xfe000001, description: 'Tschüss.', language: 'de' });
      await peer.untilEnd();
    },
  ),

  ofBoth(
    'disconnect.takes-no-more',
    SECTION,
    'MUST',
    'It acts on nothing that comes behind a DISCONNECT.',
    async (t) => {
      await t.refuses(async (form) => {
        const peer = await settled(t);
        peer.inOneWrite(() => {
          if (form(false, true)) peer.send(msg.Disconnect, GOODBYE);
          peer.send(msg.GlobalRequest, PING);
        });
        await answerToPing(peer);
      });
    },
  ),

  ofBoth(
    'disconnect.can-send',
    SECTION,
    'SHOULD',
    'It sends DISCONNECT for at least one of four causes that we give it.',
    async (t) => {
      ensure(await provoke(t), 'DISCONNECT', 'none for any of them');
    },
  ),

  ofBoth(
    'disconnect.fields',
    SECTION,
    'MUST',
    'Its DISCONNECT has a reason code, a description in UTF-8 and a language tag.',
    async (t) => {
      const { packet } = await provoked(t);
      const fields = Fields.tryDecode(packet.payload.subarray(1));
      ensure(fields, 'just these three fields', `${packet.payload.length} bytes that are laid out otherwise`);
      ensure(isUtf8(fields.description), 'a description in UTF-8', 'one that is not');
    },
  ),

  ofBoth(
    'disconnect.reason-code',
    'RFC 4250 §4.2',
    'MUST',
    'Its reason code is an assigned one, or one for private use.',
    async (t) => {
      const { peer, packet } = await provoked(t);
      const { reason } = peer.decode(msg.Disconnect, packet);
      ensure((reason >= 1 && reason <= 15) || reason >= 0xfe000000, '1 to 15, or a private code', `${reason}`);
    },
  ),

  ofBoth(
    'disconnect.sends-no-more',
    SECTION,
    'MUST',
    'After its own DISCONNECT it sends nothing, and closes the connection.',
    async (t) => {
      const { peer } = await provoked(t);
      await endingOf(async () => {
        const expected = 'the end of the connection';
        throw new Deviation(expected, peer.describe(await peer.read(expected)));
      });
    },
  ),
];
