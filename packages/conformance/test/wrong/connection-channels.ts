/** Peers that break RFC 4254 §4 and §5, or a key exchange under a channel. */
import { Writer } from '@hawser/wire';
import { msg } from '../../src/peer/messages.ts';
import { faulty } from './connection-relay.ts';

const UNKNOWN = 'unknown@conform.invalid';
const ENDED = /got the end of the connection/;
/** A client's connection may end with its session, so there it is the missing data that shows. */
const LOST = /got the end of the connection|to print.*but got ""/;
const withInput = { stdin: 'more input than one small packet holds' };

const hangsUpIf = (holds) => (message, link) => (holds(message, link) ? link.hangUp() : undefined);
const onOpening = (handler) => ({ ChannelOpen: handler, OpenConfirmation: handler });
const widens = onOpening((message) => ({ ...message, window: 2 ** 20 }));
const isProbe = (link) => link.command === 'echo $((6 * 7))';

/** Lets a server's first reply be overtaken by the next two. */
function overtaken(success, failure) {
  return {
    [success]: (message, link) => (link.holds ? ((link.held = [message]), []) : undefined),
    [failure]: (message, link) => link.held && (link.held.unshift(message) === 3 ? link.held : []),
  };
}

export const wrongChannels = {
  'global.unknown': faulty(/got REQUEST_SUCCESS/, { sends: { RequestFailure: () => ({ type: 'RequestSuccess' }) } }),
  'global.any-time': faulty(ENDED, { gets: { GlobalRequest: hangsUpIf((_, link) => link.channel === undefined) } }),
  'global.no-reply': faulty(/got REQUEST_FAILURE, REQUEST_FAILURE$/, {
    gets: { GlobalRequest: (message) => ({ ...message, wantReply: true }) },
  }),
  'global.reply-order': faulty(/got REQUEST_FAILURE, REQUEST_FAILURE, REQUEST_SUCCESS/, {
    gets: { 'tcpip-forward': (_, link) => void (link.holds = 'holds' in link) },
    sends: overtaken('RequestSuccess', 'RequestFailure'),
  }),

  'open.confirmation': faulty(/not ours: CHANNEL_OPEN_CONFIRMATION/, {
    sends: { OpenConfirmation: (message) => ({ ...message, recipient: message.sender }) },
  }),
  'open.any-number': faulty(/a channel that is not ours/, {
    gets: onOpening((message) => ({ ...message, sender: message.sender & 0xffff })),
  }),
  'open.distinct-numbers': faulty(/got 5 twice/, {
    sends: { OpenConfirmation: (message) => ({ ...message, sender: 5 }) },
  }),
  'open.unknown-type': faulty(/got CHANNEL_OPEN_CONFIRMATION/, {
    gets: { [UNKNOWN]: (message, link) => link.say({ ...message, type: 'OpenConfirmation' }) },
  }),
  'open.unknown-type-reason': faulty(/got reason 1/, {
    sends: { OpenFailure: (message) => ({ ...message, reason: 1 }) },
  }),
  'open.failure-fields': (role) => {
    const start = (recipient) => new Writer().byte(92).uint32(recipient).uint32(3).string(Uint8Array.of(0xe9));
    return role === 'server'
      ? faulty(/in UTF-8, but got the bytes e9/, {
          sends: { OpenFailure: ({ recipient }) => start(recipient).string(new Uint8Array(0)).finish() },
        })(role)
      : faulty(/all four fields/, { sends: { OpenFailure: ({ recipient }) => start(recipient).finish() } })(role);
  },

  'window.kept': faulty(/window of 3, but got \d\d bytes/, { gets: widens, run: withInput }),
  'window.zero': faulty(/window of 0, but got 44 bytes/, { gets: widens }),
  'window.adjusted': faulty(/window of 12, but got/, {
    gets: { WindowAdjust: (message) => ({ ...message, bytesToAdd: 100 }) },
  }),
  'window.shared-with-stderr': faulty(/window of 10, but got 14 bytes/, {
    sends: { ExtendedData: (message) => ({ ...message, data: Buffer.from('errors\n') }) },
  }),
  'window.returned-for-stderr': faulty(/CHANNEL_WINDOW_ADJUST, but got CHANNEL_CLOSE/, {
    sends: {
      ChannelOpen: (message) => ({ ...message, window: 100 }),
      exec: (message) => [message, { type: 'ChannelClose', recipient: message.recipient }],
    },
  }),
  'window.largest': faulty(LOST, { gets: onOpening(hangsUpIf(({ window }) => (window | 0) < 0)) }),
  'window.largest-adjustment': faulty(LOST, {
    gets: { WindowAdjust: hangsUpIf(({ bytesToAdd }) => (bytesToAdd | 0) < 0) },
  }),
  'window.never-too-large': faulty(/got one of 4294\d{6}/, {
    sends: onOpening((message) => ({ ...message, window: 2 ** 32 - 1 })),
    gets: { ChannelData: (_, link) => link.say({ type: 'WindowAdjust', bytesToAdd: 16_385 }) },
  }),
  'data.max-packet': faulty(/16 bytes in a packet, but got \d\d/, {
    gets: onOpening((message) => ({ ...message, maxPacket: 32_768 })),
    run: withInput,
  }),
  'data.own-max-packet': faulty(LOST, { gets: { ChannelData: hangsUpIf(({ data }) => data.length > 35_000) } }),
  'data.empty': faulty(/fox.*but got ""/, {
    gets: {
      ChannelData: ({ data, recipient }, link) =>
        link.ended ? [] : data.length === 0 ? ((link.ended = true), { type: 'ChannelEof', recipient }) : undefined,
    },
  }),

  'eof.sent': faulty(/CHANNEL_EOF, but got the end/, { sends: { ChannelEof: hangsUpIf((_, link) => !isProbe(link)) } }),
  'eof.is-last': faulty(/no data after EOF/, {
    sends: { ExtendedData: (message) => [{ type: 'ChannelEof', recipient: message.recipient }, message] },
  }),
  'eof.half-open': faulty(/fox.*but got ""/, { gets: { ChannelEof: (_, link) => link.say({ type: 'ChannelClose' }) } }),
  'close.answered': faulty(/CHANNEL_CLOSE, but got the end/, { gets: { ChannelClose: hangsUpIf(() => true) } }),
  'close.unused': faulty(/CHANNEL_CLOSE, but got the end/, {
    gets: { ChannelClose: hangsUpIf((_, link) => !link.command) },
  }),
  'close.without-window': faulty(/CHANNEL_CLOSE, but got the end/, {
    gets: onOpening((message, link) => void (link.window = message.window)),
    sends: { ChannelClose: hangsUpIf((_, link) => link.window === 0) },
  }),
  'close.once': faulty(/one CHANNEL_CLOSE, but got 2/, {
    gets: { ChannelClose: (_, link) => void link.say({ type: 'ChannelClose' }) },
  }),
  'close.crossing': faulty(ENDED, {
    sends: { ChannelClose: (_, link) => void (link.forgotten = true) },
    gets: { WindowAdjust: hangsUpIf((_, link) => link.forgotten) },
  }),
  'close.number-kept': faulty(/got \d+ again/, {
    sends: { OpenConfirmation: (message, link) => ({ ...message, sender: (link.first ??= message.sender) }) },
  }),
  'close.number-reused': faulty(/got CHANNEL_OPEN_FAILURE/, {
    gets: {
      session({ sender }, link) {
        if ((link.used ??= new Set()).has(sender)) return link.say({ type: 'OpenFailure', reason: 4 });
        link.used.add(sender);
      },
    },
  }),
  'close.delivers': faulty(/to print.*but got ""/, {
    gets: {
      ChannelData: (message, link) => ((link.kept = message), []),
      ChannelEof: (message, link) => [link.kept, message],
    },
  }),

  'request.unknown': faulty(/got CHANNEL_SUCCESS/, {
    sends: { ChannelFailure: (message) => ({ ...message, type: 'ChannelSuccess' }) },
  }),
  'request.wrong-channel': faulty(/got CHANNEL_SUCCESS/, {
    sends: { ChannelFailure: (message) => ({ ...message, type: 'ChannelSuccess' }) },
  }),
  'request.no-reply': faulty(/got CHANNEL_FAILURE, CHANNEL_FAILURE$/, {
    gets: { [UNKNOWN]: (message) => ({ ...message, wantReply: true }) },
  }),
  'request.without-window': faulty(/a reply, but got CHANNEL_CLOSE/, {
    gets: onOpening((message, link) => void (link.window = message.window)),
    sends: {
      ChannelFailure: (message, link) => (link.window === 0 ? { ...message, type: 'ChannelClose' } : undefined),
    },
  }),
  'request.reply-order': faulty(/got CHANNEL_FAILURE, CHANNEL_FAILURE, CHANNEL_SUCCESS/, {
    gets: { exec: (_, link) => void (link.holds = !isProbe(link)) },
    sends: overtaken('ChannelSuccess', 'ChannelFailure'),
  }),
  'request.not-awaited': faulty(/fox.*but got ""/, { gets: { ChannelData: () => [] } }),
  'request.names': faulty(/got "made-up"/, {
    sends: { ChannelRequest: (message) => [{ ...message, name: 'made-up', wantReply: false }, message] },
  }),

  'in-flight.data-survives': faulty(/"before .*but got "after /, {
    // What came under the old keys is delivered last. It sends nothing meanwhile, since the relay would not hold it back.
    gets: {
      ChannelData(message, link) {
        if (message.data.length !== 1000) return undefined;
        const kept = (link.kept ??= { old: [], fresh: [] });
        kept[link.outer.packets.inbound.epoch < 2 ? 'old' : 'fresh'].push(message);
        return kept.fresh.length === 12 ? [...kept.fresh, ...kept.old] : [];
      },
    },
    sends: { ChannelEof: () => [] },
  }),
  'in-flight.data-waits': faulty(/got CHANNEL_DATA/, {
    gets: { WindowAdjust: () => [] },
    rewrite: (payload, link) =>
      payload[0] === msg.NewKeys.number
        ? [msg.ChannelData.encode({ recipient: link.channel, data: Buffer.from('h') }), payload]
        : undefined,
  }),
};
