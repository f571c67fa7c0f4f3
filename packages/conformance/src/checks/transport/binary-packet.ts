/** RFC 4253 §6 and §6.1 */
import { concatBytes, setUint32, toHex } from '@hawser/wire';
import { ofBoth, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet, PacketShape } from '../../peer/packet-stream.ts';
import type { Trial } from '../../trial.ts';
import { accepts, answerToPing, NOTHING, PING, sendIgnore, settled } from './steps.ts';
import { framings } from './suites.ts';

const SECTION = 'RFC 4253 §6';
const MOST_PADDING: PacketShape = { padding: (least, blockSize) => 255 - ((255 - least) % blockSize) };

/** Looks at each packet of a connection, for each way of laying them out. */
async function everyPacket(t: Trial, look: (packet: Packet, name: string) => void): Promise<void> {
  await t.each(framings(t), async ({ options }) => {
    const peer = await accepts(t, options);
    for (const packet of peer.received) look(packet, `message ${packet.number}`);
  });
}

/** Our KEXINIT is the packet to spoil, since any target must read it and no MAC hides the fault. */
async function goesOnAfterKexInit(t: Trial, shape: () => PacketShape | undefined): Promise<void> {
  const peer = await t.connect('identified');
  peer.send(msg.KexInit, (peer.round.ours = peer.proposal()), shape());
  await peer.goesOn();
}

export const binaryPacketChecks: readonly Check[] = [
  ofBoth('packet.least-padding', SECTION, 'MUST', 'Its packets have at least four bytes of padding.', (t) =>
    everyPacket(t, ({ padding }, name) =>
      ensure(padding.length >= 4, 'four bytes of padding', `${padding.length} in ${name}`),
    ),
  ),

  ofBoth(
    'packet.whole-blocks',
    SECTION,
    'MUST',
    "Its packets are a multiple of the cipher's block size, or of 8.",
    (t) =>
      everyPacket(t, ({ misalignment }, name) =>
        ensure(misalignment === 0, 'whole blocks', `${misalignment} bytes over in ${name}`),
      ),
  ),

  ofBoth('packet.random-padding', SECTION, 'SHOULD', 'Its padding is random.', async (t) => {
    const connections = [await accepts(t), await accepts(t), await accepts(t)];
    await t.each(['under encryption', 'before NEWKEYS'], (when) => {
      const epoch = when === 'before NEWKEYS' ? 0 : 1;
      const starts = connections.map(({ received }) =>
        toHex(received.find((each) => each.epoch === epoch)?.padding.subarray(0, 4) ?? NOTHING),
      );
      ensure(new Set(starts).size > 1, 'random padding', `${starts[0] ?? ''} on three connections`);
      return Promise.resolve();
    });
  }),

  ofBoth('packet.takes-most-padding', SECTION, 'MUST', 'It takes as much padding as a packet can hold.', async (t) => {
    await goesOnAfterKexInit(t, () => MOST_PADDING);
    await t.each(framings(t), async ({ options }) => {
      const peer = await t.connect('keyed', options);
      sendIgnore(peer, NOTHING, MOST_PADDING);
      await peer.goesOn();
    });
  }),

  ofBoth(
    'packet.takes-every-size',
    SECTION,
    'MUST',
    'It takes the smallest packets, and payloads that end anywhere in a block.',
    (t) =>
      t.each(framings(t), async ({ options }) => {
        const peer = await t.connect('keyed', options);
        for (let length = 0; length < 16; length++) sendIgnore(peer, new Uint8Array(length));
        await peer.goesOn();
      }),
  ),

  ofBoth(
    'packet.takes-pieces',
    SECTION,
    'MUST',
    'It takes packets however the stream cuts and joins them.',
    async (t) => {
      const peer = await settled(t);
      for (const cut of [2, 7, 20, -1]) {
        let rest: Uint8Array = NOTHING;
        // The answer to the request shows that the first piece has been read.
        peer.inOneWrite(() => {
          peer.send(msg.GlobalRequest, PING);
          sendIgnore(peer, new Uint8Array(40), {
            sealed: (bytes) => ((rest = bytes.subarray(cut)), bytes.subarray(0, cut)),
          });
        });
        await answerToPing(peer);
        sendIgnore(peer, NOTHING, { sealed: (bytes) => concatBytes([rest, bytes]) });
      }
      await peer.goesOn();
    },
  ),

  ofBoth('packet.misaligned', SECTION, 'MUST', 'It enforces that a packet is a whole number of blocks.', async (t) => {
    await t.refuses((form) => goesOnAfterKexInit(t, () => ({ padding: (least) => least + form(8, 1) })));
  }),

  ofBoth('packet.takes-largest', 'RFC 4253 §6.1', 'MUST', 'It takes a payload of 32768 bytes.', (t) =>
    t.each(framings(t), async ({ options }) => {
      const peer = await t.connect('keyed', options);
      sendIgnore(peer, new Uint8Array(32768 - 5), MOST_PADDING);
      await peer.goesOn();
    }),
  ),

  ofBoth(
    'packet.huge-length',
    'RFC 4253 §6.1',
    'SHOULD',
    'It does not wait for a packet that claims to be 256 MiB long.',
    async (t) => {
      const plain = (packet: Uint8Array) => setUint32(packet, 0, 2 ** 28 - 4);
      await t.refuses((form) => goesOnAfterKexInit(t, () => form({}, { plain })));
    },
  ),

  ofBoth(
    'packet.tiny-length',
    'RFC 4253 §6.1',
    'SHOULD',
    'It ends the connection over a packet that is too short to hold its own padding.',
    async (t) => {
      // packet_length is 12, and padding_length 200.
      const plain = (packet: Uint8Array) => packet.set([200], 4);
      await t.refuses(async (form) => {
        const peer = await t.connect('identified');
        sendIgnore(peer, NOTHING, form({}, { plain }));
        await peer.goesOn();
      });
    },
  ),
];
