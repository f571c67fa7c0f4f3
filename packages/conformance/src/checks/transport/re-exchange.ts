/** RFC 4253 §7.3 and §9, and the rule of §7.1 on what may be sent during an exchange */
import { toHex } from '@hawser/wire';
import { ofBoth, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { algorithmNamed, bothWays, type Proposal } from '../../peer/catalogue.ts';
import { msg } from '../../peer/messages.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import { accepts, endingOf, NOTHING, PING, sendIgnore, settled } from './steps.ts';
import { ETM, framings, GCM, NOT_CBC } from './suites.ts';

const SECTION = 'RFC 4253 §9';

/** Finishes an exchange in which we have asked for something out of turn. The target may also end the connection. */
async function holdsBack(peer: Peer): Promise<void> {
  const start = peer.received.length;
  const forbidden = [msg.ServiceAccept, msg.RequestFailure, msg.RequestSuccess].map(({ number }) => number);
  for (const number of [...forbidden, msg.Unimplemented.number]) peer.overlooked.add(number);
  await endingOf(() => peer.rekey());
  const answer = peer.received.slice(start).find(({ number }) => forbidden.includes(number));
  ensure(!answer, 'only messages of the exchange before its NEWKEYS', answer ? peer.describe(answer) : '');
}

async function rekeysTo(peer: Peer, proposal: Partial<Proposal> = {}): Promise<void> {
  peer.options = { proposal };
  await peer.rekey();
  await peer.goesOn();
}

/** A session that is open, or being opened, when the keys change. */
async function usesChannelAcross(t: Trial): Promise<void> {
  const peer = await t.connect('logged-in');
  const ours = { sender: 7, window: 65536, maxPacket: 32768, details: NOTHING };
  if (t.role === 'server') {
    peer.send(msg.ChannelOpen, { channelType: 'session', ...ours });
    const answer = await peer.expectOneOf(msg.OpenConfirmation, msg.OpenFailure);
    if (answer.number === msg.OpenFailure.number) skip('It opens no session.');
    await peer.rekey();
    const recipient = peer.decode(msg.OpenConfirmation, answer).sender;
    peer.send(msg.ChannelRequest, { recipient, name: PING.name, wantReply: true, details: NOTHING });
    await peer.expectOneOf(msg.ChannelFailure, msg.ChannelSuccess);
  } else {
    const { sender } = await peer.expect(msg.ChannelOpen);
    await peer.goesOn();
    await peer.rekey();
    peer.send(msg.OpenConfirmation, { recipient: sender, ...ours });
    await peer.expectOneOf(msg.ChannelRequest, msg.ChannelData, msg.ChannelEof);
  }
}

export const reExchangeChecks: readonly Check[] = [
  ofBoth(
    'newkeys.at-once',
    'RFC 4253 §7.3',
    'MUST',
    'It uses the new keys for a packet that comes right behind NEWKEYS.',
    async (t) => {
      const peer = await t.connect('exchanged');
      peer.inOneWrite(() => {
        peer.sendNewKeys();
        sendIgnore(peer);
      });
      await peer.readNewKeys();
      peer.stage = 'keyed';
      await peer.goesOn();
    },
  ),

  ofBoth(
    'newkeys.old-keys',
    'RFC 4253 §7.3',
    'MUST',
    'After NEWKEYS it takes no packet under the old keys.',
    async (t) => {
      // Where the length is encrypted, the target would read it as anything, and might wait for that much.
      const suite = framings(t, NOT_CBC).find(({ name }) => ETM.test(name) || GCM.test(name));
      const { options } = suite ?? skip('It offers nothing that leaves the packet length in the clear.');
      await t.refuses(async (form) => {
        const peer = await settled(t, options);
        const { outbound } = peer.packets;
        const old = outbound.protection;
        await rekeysTo(peer, options.proposal);
        const current = outbound.protection;
        outbound.protection = form(current, old);
        sendIgnore(peer);
        outbound.protection = current;
        await peer.goesOn();
      });
    },
  ),

  ofServer(
    'exchange.no-service',
    'RFC 4253 §7.1',
    'MUST',
    'It accepts no service between its KEXINIT and its NEWKEYS.',
    async (t) => {
      await accepts(t);
      const peer = await t.connect('proposed');
      peer.send(msg.ServiceRequest, { service: 'ssh-userauth' });
      await holdsBack(peer);
    },
  ),

  ofBoth(
    'exchange.no-answers',
    'RFC 4253 §7.1',
    'MUST',
    'It answers no request between its KEXINIT and its NEWKEYS.',
    async (t) => {
      const peer = await settled(t);
      peer.sendKexInit();
      await peer.readKexInit();
      peer.send(msg.GlobalRequest, PING);
      await holdsBack(peer);
    },
  ),

  ofBoth(
    'rekey.after-login',
    SECTION,
    'MUST',
    'It answers our KEXINIT with one of its own, and goes on under new keys.',
    async (t) => {
      await rekeysTo(await settled(t));
    },
  ),

  ofBoth('rekey.before-login', SECTION, 'MUST', 'It takes a re-exchange before login too.', async (t) => {
    const peer = await t.connect('service');
    // A client's first request is on its way, and must have its answer after the exchange.
    const request = t.role === 'client' ? await peer.expect(msg.UserauthRequest) : undefined;
    await peer.rekey();
    if (request) peer.send(msg.UserauthFailure, { methods: ['publickey', 'password'], partialSuccess: false });
    await peer.goesOn();
  }),

  ofBoth(
    'rekey.session-id',
    SECTION,
    'MUST',
    'It keeps the first exchange hash as the session identifier through several re-exchanges.',
    async (t) => {
      const peer = await settled(t);
      for (let i = 0; i < 3; i++) await rekeysTo(peer);
    },
  ),

  ofBoth('rekey.new-cookie', 'RFC 4253 §7.1', 'MUST', 'Its KEXINIT in a re-exchange has a new cookie.', async (t) => {
    const peer = await settled(t);
    const first = toHex(peer.round.theirs?.cookie ?? NOTHING);
    peer.sendKexInit();
    ensure(toHex((await peer.readKexInit()).cookie) !== first, 'a new cookie', `${first} again`);
  }),

  ofBoth('rekey.other-cipher', SECTION, 'MUST', 'It can change the cipher and the MAC in a re-exchange.', async (t) => {
    const suites = framings(t);
    if (suites.length < 2) skip('It offers only one way to protect packets.');
    const peer = await settled(t, { ...suites.at(-1)?.options });
    for (const { options } of suites) await rekeysTo(peer, options.proposal);
  }),

  ofBoth(
    'rekey.other-method',
    SECTION,
    'MUST',
    'It can change to a method with another hash, whose length the session identifier does not have.',
    async (t) => {
      const [first, ...others] = t.offered('kex', /^(?!.*group-exchange)/);
      const hashOf = (name: string) => algorithmNamed('kex', name)?.hash;
      const other =
        others.find((name) => hashOf(name) !== hashOf(first)) ?? skip('All its methods have the same hash.');
      await rekeysTo(await settled(t, { proposal: { kex: [first] } }), { kex: [other] });
    },
  ),

  ofBoth(
    'rekey.other-compression',
    SECTION,
    'MUST',
    'It can turn compression on and off in a re-exchange.',
    async (t) => {
      const [name] = t.offered('compression', /^zlib/, 'compression');
      const peer = await settled(t);
      await rekeysTo(peer, bothWays('compression', name));
      await rekeysTo(peer);
    },
  ),

  ofBoth('rekey.keeps-channels', SECTION, 'MUST', 'A channel outlasts a re-exchange.', usesChannelAcross),
];
