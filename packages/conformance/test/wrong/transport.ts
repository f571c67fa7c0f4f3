/** A wrong peer for each check of the transport. */
import { concatBytes } from '@hawser/wire';
import { bothWays } from '../../src/peer/catalogue.ts';
import { msg } from '../../src/peer/messages.ts';
import {
  agreedFor,
  BAD_MAC,
  GARBLED,
  is,
  isRekeying,
  keeps,
  makesDo,
  mirrors,
  miskeys,
  misreads,
  overlooks,
  PLANTED,
  prefersServer,
  quit,
  quitsOn,
  quitsOnKexInit,
  quitsOnLines,
  sends,
  shapes,
  shrugs,
  WENT_ON,
  wrong,
} from './transport-faults.ts';
import { model, OFFER, wrap } from './transport-model.ts';

const alsoOffers = (list, name) => ({ proposal: { [list]: [...OFFER[list], name] } });
const lists = (got, list, name) => wrong(got, alsoOffers(list, name));
const says = (got, identification) => wrong(got, { identification });
const hangsOn = (test) => ({ hears: (packet, peer) => test(packet, peer) && peer.hang() });
const HUNG = /but got silence/;

const dataTypes = {
  'types.boolean-sent': wrong(
    /0 or 1, but got 255/,
    sends(msg.KexInit, (payload) => payload.fill(255, payload.length - 5, payload.length - 4)),
  ),
  'types.boolean-read': wrong(
    HUNG,
    hangsOn((packet) => is(msg.GlobalRequest, packet) && packet.payload.at(-1) === 0x80),
  ),
  'types.binary-string': quitsOn((packet) => is(msg.Ignore, packet) && packet.payload.includes(0xff)),
  'types.name-list': lists(/no empty name.*hmac-sha1,"/, 'macServerToClient', ''),
  'names.printable': lists(/"my cipher"/, 'cipherServerToClient', 'my cipher'),
  'names.domain': lists(/"mine@localhost"/, 'kex', 'mine@localhost'),
  'names.case-sensitive': wrong(
    WENT_ON,
    makesDo(/^cipher/, (name, own) => own.includes(name.toLowerCase())),
  ),
};

const identification = {
  'identification.unprompted': (role) => ({
    got: /an identification, but got nothing/,
    timeout: 20,
    target: model(role, { start: (peer) => peer.readIdentification() }),
  }),
  'identification.protocol-version': says(/"SSH-2.1-/, 'SSH-2.1-Wrong\r\n'),
  'identification.software-version': says(/"Wrong-1.0"/, 'SSH-2.0-Wrong-1.0 comment\r\n'),
  'identification.line-ending': says(/one CR LF/, 'SSH-2.0-Wrong\n'),
  'identification.no-null': says(/no null.*\\x00/, 'SSH-2.0-Wrong \0\r\n'),
  'identification.length': says(/but got 256/, `${'SSH-2.0-Wrong '.padEnd(254, 'x')}\r\n`),
  'identification.comes-first': says(/"Hello/, 'Hello\r\nSSH-2.0-Wrong\r\n'),
  'identification.other-lines': says(/CR LF, but got "Second/, 'First\r\nSecond\nSSH-2.0-Wrong\r\n'),
  'identification.no-lines-before-1.99': says(/"Hello/, 'Hello\r\nSSH-1.99-Wrong\n'),
  'identification.takes-comments': quitsOnLines(/ \r\n/),
  'identification.takes-any-software': quitsOnLines(/%/),
  'identification.takes-longest': quitsOnLines(/.{253}/),
  'identification.then-kexinit': wrong(PLANTED, {
    // It takes the first read for the identification, and nothing else. The survey is spared.
    start: (peer, count) =>
      count > 0 &&
      wrap(peer.setup.line, 'read', async (read) => {
        const bytes = await read();
        return bytes && /^SSH-.*\r\n[^]/.test(Buffer.from(bytes).toString()) ? quit() : bytes;
      }),
  }),
  'identification.takes-other-lines': quitsOnLines(/.SSH-1/),
  'identification.takes-1.99': quitsOnLines(/^SSH-1/),
  // The model does not look at the version.
  'identification.old-server': wrong(WENT_ON, {}),
};

const packets = {
  'packet.least-padding': wrong(
    /four bytes of padding, but got [0-3] /,
    shapes(() => ({ padding: (least, size) => least % size })),
  ),
  'packet.whole-blocks': wrong(
    /1 bytes over in message 20/,
    shapes((peer) => ({ padding: (least) => least + (peer.packets.outbound.epoch ? 0 : 1) })),
  ),
  'packet.random-padding': wrong(
    /00000000 on three/,
    shapes(() => ({ plain: (packet) => packet.fill(0, -packet[4]) })),
  ),
  'packet.takes-most-padding': quitsOn(({ padding, epoch }) => epoch > 0 && padding.length > 127),
  'packet.takes-every-size': quitsOn(({ length, epoch }) => epoch > 0 && length === 12),
  'packet.takes-pieces': wrong(PLANTED, {
    // It wants each packet in one read.
    start(peer) {
      let reads = 0;
      wrap(peer.setup.line, 'read', (read) => (reads++, read()));
      wrap(peer.packets, 'read', async (read, wait) => {
        const before = reads;
        const packet = await read(wait);
        return is(msg.Ignore, packet) && packet.length > 40 && reads > before ? quit() : packet;
      });
    },
  }),
  // Nor does it count the blocks of a packet in the clear.
  'packet.misaligned': wrong(WENT_ON, {}),
  'packet.takes-largest': quitsOn(({ length }) => length > 32768),
  'packet.huge-length': wrong(
    /a refusal, but got silence/,
    shrugs(/reads as 268435452/, (peer) => peer.hang()),
  ),
  'packet.tiny-length': wrong(WENT_ON, shrugs(/no payload/)),
};

/** It changes the compression of what it sends. */
const compressor = (make) => ({
  start: (peer) =>
    wrap(peer, 'sendNewKeys', (sendNewKeys) => {
      const { compression } = agreedFor(peer);
      agreedFor(peer).compression = { ...compression, ...make(compression, peer) };
      sendNewKeys();
    }),
});
const NO_INFLATE = /does not inflate|inflates to nothing/;

const protection = {
  'compression.zlib': wrong(
    NO_INFLATE,
    compressor(() => ({ delayed: true })),
  ),
  'compression.delayed': wrong(
    /SERVICE_\w+, but got .*120/,
    compressor(() => ({ delayed: false })),
  ),
  'compression.each-direction': quitsOnKexInit(
    (lists) => lists.compressionClientToServer[0] !== lists.compressionServerToClient[0],
  ),
  'compression.takes-largest': quitsOn(({ length }) => length > 32768),
  'compression.restarts': wrong(
    NO_INFLATE,
    compressor((zlib, peer) => ({ compressor: () => (peer.stream ??= zlib.compressor()) })),
  ),
  'cipher.ctr': wrong(GARBLED, miskeys('cipher', /aes256-ctr/)),
  'cipher.gcm': wrong(BAD_MAC, miskeys('cipher', /gcm/)),
  'cipher.chacha20-poly1305': wrong(BAD_MAC, miskeys('cipher', /chacha/)),
  'cipher.cbc-and-arcfour': wrong(GARBLED, miskeys('cipher', /cbc/)),
  'cipher.each-direction': wrong(GARBLED, mirrors('cipher')),
  'cipher.key-length': lists(/but got 3des-cbc/, 'cipherServerToClient', '3des-cbc'),
  'cipher.aead-needs-no-mac': quitsOnKexInit(
    ({ macClientToServer }) => !OFFER.macClientToServer.includes(macClientToServer[0]),
  ),
  'cipher.gcm-is-no-mac': lists(/but got aes128-gcm/, 'macClientToServer', 'aes128-gcm@openssh.com'),
  'mac.sha2': wrong(BAD_MAC, miskeys('mac', /512/)),
  'mac.sha1-and-md5': wrong(BAD_MAC, miskeys('mac', /sha1/)),
  'mac.encrypt-then-mac': wrong(BAD_MAC, miskeys('mac', /etm/)),
  'mac.each-direction': wrong(GARBLED, {
    ...mirrors('mac'),
    proposal: bothWays('mac', 'hmac-sha2-256', 'hmac-sha2-256-etm@openssh.com'),
  }),
  'mac.not-none': lists(/"none" among/, 'macServerToClient', 'none'),
  'packet.bad-mac': wrong(WENT_ON, shrugs(BAD_MAC)),
  'packet.bad-tag': wrong(WENT_ON, shrugs(BAD_MAC)),
  'packet.altered': wrong(WENT_ON, shrugs(BAD_MAC)),
  'packet.replayed': wrong(WENT_ON, shrugs(BAD_MAC)),
};

const OTHER_METHOD = /values that the method allows|DISCONNECT.*this:/;
const guesses = (fault) => ({ ...fault, proposal: { firstKexPacketFollows: true } });
const isGuess = ({ number }, peer) => number === 30 && peer.round.theirs.firstKexPacketFollows;
/** It takes a guess for right if `seemsRight` says so. */
const usesGuess = (seemsRight) =>
  misreads((theirs, ours) => (seemsRight(theirs, ours) ? { firstKexPacketFollows: false } : {}));
const USED_GUESS = /signature of the exchange hash|DISCONNECT.*KEX_ECDH_INIT/;

const negotiation = {
  'kexinit.cookie': wrong(
    /0{24}\w+ and 0{24}/,
    sends(msg.KexInit, (payload) => payload.fill(0, 1, 13)),
  ),
  'kexinit.no-empty-list': wrong(/none in macClientToServer/, { proposal: bothWays('mac') }),
  'kexinit.reserved': wrong(/0, but got 7/, { proposal: { reserved: 7 } }),
  'kexinit.takes-unknown-names': quitsOnKexInit(({ kex }) => kex.some(({ length }) => length > 63)),
  'kexinit.takes-long-lists': quitsOnKexInit(({ kex }) => kex.length > 32),
  'kexinit.takes-languages': quitsOnKexInit(({ languagesServerToClient }) => languagesServerToClient.length > 0),
  'negotiation.kex-order': wrong(OTHER_METHOD, prefersServer(/^kex/)),
  'negotiation.host-key-order': wrong(/does not hold|this: .*(key|signature)/, prefersServer(/^hostKey/)),
  'negotiation.cipher-order': wrong(GARBLED, prefersServer(/^cipher/)),
  'negotiation.mac-order': wrong(GARBLED, prefersServer(/^mac/)),
  'negotiation.compression-order': wrong(/does not inflate|but got .*120/, prefersServer(/^compression/)),
  'negotiation.no-kex': wrong(
    /a refusal, but got silence/,
    hangsOn((packet) => is(msg.KexInit, packet) && /invalid/.test(msg.KexInit.decode(packet.payload).kex)),
  ),
  'negotiation.no-host-key': wrong(WENT_ON, makesDo(/^hostKey/)),
  'negotiation.no-cipher': wrong(WENT_ON, makesDo(/^cipherServer/)),
  'negotiation.no-mac': wrong(WENT_ON, makesDo(/^macServer/)),
  'negotiation.no-compression': wrong(WENT_ON, makesDo(/^compressionServer/)),
  'negotiation.whole-names': wrong(
    WENT_ON,
    makesDo(/^cipher/, (name, own) => own.some((each) => each.startsWith(name))),
  ),
  'negotiation.unlisted-none': wrong(
    WENT_ON,
    makesDo(/^cipher/, (name) => name === 'none'),
  ),
  'guess.right': quitsOn(isGuess),
  'guess.wrong-kex': wrong(
    USED_GUESS,
    usesGuess(() => true),
  ),
  'guess.wrong-host-key': wrong(
    USED_GUESS,
    usesGuess((theirs, ours) => theirs.kex[0] === ours.kex[0]),
  ),
  'guess.not-its-first': wrong(
    OTHER_METHOD,
    usesGuess((theirs, ours) => ours.kex.includes(theirs.kex[0])),
  ),
  'guess.own-right': wrong(
    /NEWKEYS, but got KEX_ECDH_INIT/,
    guesses({ rewrite: (payload) => (payload[0] === 30 ? [payload, payload] : payload) }),
  ),
  'guess.own-wrong': wrong(
    HUNG,
    guesses({ start: (peer) => (peer.rewrite = (payload) => (payload[0] === 30 && peer.hang(), payload)) }),
  ),
};

const exchanges = {
  'newkeys.at-once': wrong(PLANTED, {
    // It has read all that came with NEWKEYS under the old keys.
    start: (peer) =>
      wrap(peer.setup.line, 'read', async (read) => {
        const bytes = await read();
        const at = Buffer.from(bytes ?? []).indexOf(Buffer.of(0, 0, 0, 12, 10, msg.NewKeys.number));
        return at >= 0 && bytes.length > at + 16 ? quit() : bytes;
      }),
  }),
  'newkeys.old-keys': wrong(WENT_ON, {
    start: (peer) =>
      wrap(peer, 'readNewKeys', async (readNewKeys) => {
        const { inbound } = peer.packets;
        const old = inbound.protection;
        await readNewKeys();
        if (old) wrap(inbound.protection, 'open', (open, ...packet) => open(...packet) ?? old.open(...packet));
      }),
  }),
  'exchange.no-service': wrong(/before its NEWKEYS, but got SERVICE_ACCEPT/, {
    hears(packet, peer) {
      if (packet.epoch > 0 || !is(msg.ServiceRequest, packet)) return;
      peer.send(msg.ServiceAccept, { service: 'ssh-userauth' });
      return 'drop';
    },
  }),
  // The model answers a global request whenever it comes.
  'exchange.no-answers': wrong(/before its NEWKEYS, but got REQUEST_FAILURE/, {}),
  'rekey.after-login': quitsOn((packet) => is(msg.KexInit, packet) && packet.epoch > 0),
  'rekey.before-login': quitsOn(
    (packet, peer) => is(msg.KexInit, packet) && packet.epoch > 0 && !peer.packets.isLoggedIn,
  ),
  'rekey.session-id': wrong(GARBLED, {
    // Each exchange goes by the hash of the one before.
    start: (peer) =>
      wrap(peer, 'newKeys', (newKeys) => newKeys().then(() => (peer.sessionId = peer.round.exchangeHash))),
  }),
  'rekey.new-cookie': wrong(/a new cookie, but got (07){16} again/, { proposal: { cookie: Buffer.alloc(16, 7) } }),
  'rekey.other-cipher': wrong(GARBLED, keeps(/^cipher|^mac/)),
  'rekey.other-method': wrong(OTHER_METHOD, keeps(/^kex/)),
  'rekey.other-compression': wrong(/does not inflate|120/, keeps(/^compression/)),
  'rekey.keeps-channels': quitsOn(({ number, epoch }) => number > 90 && epoch > 1),
};

const leavesWith = (payload) => ({ leaves: (peer) => peer.sendPayload(payload) });
const goodbye = (reason) => msg.Disconnect.encode({ reason, description: 'Bye', language: '' });

const messages = {
  'service.request': wrong(
    /but got "userauth"/,
    sends(msg.ServiceRequest, () => msg.ServiceRequest.encode({ service: 'userauth' })),
  ),
  'service.accept': wrong(
    /just the name.* in 1 bytes/,
    sends(msg.ServiceAccept, (payload) => payload.subarray(0, 1)),
  ),
  'service.unknown': wrong(WENT_ON, { takesService: (name) => name.toLowerCase() === 'ssh-userauth' }),
  'service.says-why': wrong(/without one/, { leaves: () => undefined }),
  'disconnect.ends': wrong(
    HUNG,
    hangsOn((packet) => is(msg.Disconnect, packet) && packet.epoch > 0),
  ),
  'disconnect.any-reason': wrong(
    HUNG,
    hangsOn((packet) => is(msg.Disconnect, packet) && packet.payload[1] > 0),
  ),
  'disconnect.takes-no-more': wrong(WENT_ON, { hears: (packet) => is(msg.Disconnect, packet) && 'drop' }),
  'disconnect.can-send': wrong(/none for any/, { leaves: () => undefined }),
  'disconnect.fields': wrong(/12 bytes that are laid out otherwise/, leavesWith(goodbye(2).subarray(0, -4))),
  'disconnect.reason-code': wrong(/private code, but got 0/, leavesWith(goodbye(0))),
  'disconnect.sends-no-more': wrong(
    /the end of the connection, but got IGNORE/,
    sends(msg.Disconnect, (payload) => [payload, Buffer.of(2, 0, 0, 0, 0)]),
  ),
  'ignore.first-exchange': wrong(BAD_MAC, {
    // It does not count them.
    hears: (packet, peer) => void (is(msg.Ignore, packet) && packet.epoch === 0 && peer.packets.inbound.sequence--),
  }),
  'ignore.before-login': quitsOn((packet, peer) => is(msg.Ignore, packet) && peer.stage === 'service'),
  'ignore.after-login': quitsOn((packet, peer) => is(msg.Ignore, packet) && isRekeying(peer)),
  'debug.before-login': quitsOn((packet, peer) => is(msg.Debug, packet) && peer.stage === 'exchanged'),
  'debug.after-login': quitsOn((packet, peer) => is(msg.Debug, packet) && isRekeying(peer)),
  'debug.any-text': quitsOn((packet) => is(msg.Debug, packet) && packet.payload.includes(0x0a)),
  'unimplemented.first-exchange': overlooks(({ number, epoch }) => number === 19 && epoch === 0),
  'unimplemented.before-login': overlooks(({ number }, peer) => number === 19 && peer.stage === 'service'),
  'unimplemented.after-login': overlooks(({ number }) => number === 251),
  'unimplemented.in-order': wrong(/packet (\d+), (\d+), (\d+), but got it for \1, \3, \2/, {
    start(peer) {
      const answers = [];
      peer.rewrite = (payload) =>
        payload[0] === 3 ? [[payload], [], [payload, answers[1]]][answers.push(payload) - 1] : payload;
    },
  }),
  'unimplemented.after-rekey': wrong(/but got it for 0/, {
    // It counts from the last NEWKEYS.
    hears(packet, peer) {
      if (packet.number !== 191) return;
      peer.send(msg.Unimplemented, {
        sequence: peer.received.filter(({ epoch }) => epoch === packet.epoch).length - 1,
      });
      return 'drop';
    },
  }),
};

const printsAll = (got, message) =>
  wrong(got, {
    prints: (peer) => concatBytes(peer.received.filter((packet) => is(message, packet)).map(({ payload }) => payload)),
  });

const display = {
  'display.disconnect': printsAll(/escape character/, msg.Disconnect),
  'display.debug': printsAll(/escape character/, msg.Debug),
  'display.other-lines': wrong(/escape character/, { prints: (peer) => peer.theirLines.join('') }),
  'display.quiet-debug': printsAll(/stay hidden/, msg.Debug),
};

export const wrongPeers = {
  ...dataTypes,
  ...identification,
  ...packets,
  ...protection,
  ...negotiation,
  ...exchanges,
  ...messages,
  ...display,
};
