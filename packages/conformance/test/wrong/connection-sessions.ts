/** Peers that break RFC 4254 §6 to §8. */
import { forwardedChannels, sessionRequests } from '@hawser/connection';
import { faulty } from './connection-relay.ts';

const CONFIRMED = /got CHANNEL_OPEN_CONFIRMATION/;
const hangsUp = (_, link) => link.hangUp();
const confirms = (message, link) => link.say({ ...message, type: 'OpenConfirmation', details: new Uint8Array(0) });
const grants = (_, link) => link.say({ type: 'ChannelSuccess' });
const wantsReply = (message) => ({ ...message, wantReply: true });

/** A handler that changes some fields of a session's request. */
function changing(change) {
  return (message) => {
    const declaration = sessionRequests[message.name];
    const fields = declaration.decode(message.details);
    return { ...message, details: declaration.encode({ ...fields, ...change(fields) }) };
  };
}

/** A server that takes the encoded modes for what `read` makes of them. */
function readingModes(read) {
  return { gets: { 'pty-req': changing(({ modes }) => ({ modes: Uint8Array.from(read([...modes])) })) } };
}

export const withTerminal = { pty: { modes: { ECHO: 0 } } };
/** No X11 channel is ever confirmed, so nothing dials this. */
export const withDisplay = { x11: { display: { path: '/nonexistent/display' } } };

export const wrongSessions = {
  'session.several': faulty(/"one", but got "two/, {
    sends: {
      ChannelData: (message, link) => ({
        ...message,
        recipient: (link.first ??= link.channel - (link.command === 'cat' ? 1 : 0)),
      }),
    },
  }),
  'session.refused-by-client': faulty(CONFIRMED, { gets: { session: confirms } }),
  'session.request-fields': faulty(/the fields of "exec"/, {
    sends: { exec: (message) => ({ ...message, details: message.details.subarray(4) }) },
  }),
  'x11.cookie': faulty(/in hexadecimal/, {
    run: withDisplay,
    sends: { 'x11-req': changing(() => ({ cookie: 'c2VjcmV0' })) },
  }),
  'x11.unrequested': faulty(CONFIRMED, { gets: { x11: confirms } }),
  'env.passed': faulty(/"ahoy.*but got "\W+n"/, { gets: { env: grants } }),
  'start.shell': faulty(/output of a command, but got CHANNEL_CLOSE/, { gets: { ChannelData: () => [] } }),
  'start.only-once': faulty(/it went on/, {
    sends: { ChannelFailure: (message) => ({ ...message, type: 'ChannelSuccess' }) },
  }),
  'start.unknown-subsystem': faulty(/got CHANNEL_SUCCESS/, { gets: { subsystem: grants } }),
  'start.does-not-halt': faulty(/global request, but got the end/, { gets: { GlobalRequest: hangsUp } }),
  'start.wants-reply': faulty(/one that does not/, {
    sends: { exec: (message) => ({ ...message, wantReply: false }) },
  }),
  'start.checks-reply': (role) => ({
    ...faulty(/a refusal, but got nothing of the kind/, {
      gets: { ChannelFailure: (message) => ({ ...message, type: 'ChannelSuccess' }) },
    })(role),
    timeout: 1500,
  }),
  'start.ignored-by-client': faulty(/got CHANNEL_SUCCESS/, { gets: { subsystem: grants } }),
  'session.data': faulty(/the data.*but got.*256 bytes/, {
    sends: { ChannelData: (message) => ({ ...message, data: message.data.map((byte) => byte & 0x7f) }) },
  }),
  'session.stderr': faulty(/type 1, but got ""/, {
    sends: { ExtendedData: (message) => ({ ...message, type: 'ChannelData' }) },
  }),

  'pty.zero-dimensions': faulty(/got CHANNEL_FAILURE/, {
    gets: {
      'pty-req': ({ details }, link) =>
        sessionRequests['pty-req'].decode(details).rows === 0 ? link.say({ type: 'ChannelFailure' }) : undefined,
    },
  }),
  'pty.characters-over-pixels': faulty(/got "10 10"/, {
    gets: { 'pty-req': changing(({ width, height }) => (width ? { columns: width / 10, rows: height / 10 } : {})) },
  }),
  'pty.ignored-by-client': faulty(/got CHANNEL_SUCCESS/, { gets: { 'pty-req': grants } }),
  'pty.resize-unanswered': faulty(/got (CHANNEL_SUCCESS(, |$)){3}/, { gets: { 'window-change': wantsReply } }),
  'pty.flow-control-unanswered': faulty(/no reply, but got CHANNEL_/, { gets: { 'xon-xoff': wantsReply } }),
  'modes.unknown-opcode': faulty(
    /got echo on/,
    readingModes((modes) => (modes[0] === 159 ? modes.slice(1) : modes)),
  ),
  'modes.undefined-opcode': faulty(
    /got echo off/,
    readingModes((modes) => modes.map((byte) => (byte === 160 ? 159 : byte))),
  ),
  'modes.encoding': faulty(/end with TTY_OP_END/, {
    run: withTerminal,
    sends: { 'pty-req': changing(({ modes }) => ({ modes: modes.subarray(0, -1) })) },
  }),

  'signal.unknown': faulty(/got CHANNEL_CLOSE|fox.*but got ""/, {
    gets: { signal: (_, link) => link.say({ type: 'ChannelClose' }) },
  }),
  'exit.status': faulty(/got status 768/, {
    sends: { 'exit-status': changing(({ status }) => ({ status: status << 8 })) },
  }),
  'exit.wants-no-reply': faulty(/"exit-signal" that wants no reply/, { sends: { 'exit-signal': wantsReply } }),
  'exit.then-close': faulty(/CHANNEL_CLOSE, but got the end/, {
    sends: { ChannelClose: (_, link) => (link.command === 'exit 3' ? link.hangUp() : undefined) },
  }),
  'exit.signal-name': faulty(/got "SIGTERM"/, {
    sends: { 'exit-signal': changing(({ signal }) => ({ signal: `SIG${signal}` })) },
  }),
  'exit.other-signal': faulty(/got "VTALRM"/, { sends: { 'exit-signal': changing(() => ({ signal: 'VTALRM' })) } }),
  'exit.signal-fields': faulty(/a language tag, but got "en_GB"/, {
    sends: { 'exit-signal': changing(() => ({ language: 'en_GB' })) },
  }),
  'exit.status-unanswered': faulty(/no reply, but got CHANNEL_SUCCESS/, { gets: { 'exit-status': grants } }),
  'exit.local-signal': faulty(/got the end/, { gets: { 'exit-signal': hangsUp } }),

  'forward.port-zero': faulty(/got port 0/, {
    sends: { RequestSuccess: (message) => ({ ...message, details: new Uint8Array(4) }) },
  }),
  'forward.given-port': faulty(/no data, but got 4 bytes/, {
    sends: { RequestSuccess: (message) => ({ ...message, details: new Uint8Array(4) }) },
  }),
  'forward.localhost': faulty(/a connection to 127.0.0.1, where it listens/, {
    gets: { 'direct-tcpip': (_, link) => link.say({ type: 'OpenFailure', reason: 2 }) },
  }),
  'forward.cancelled': faulty(CONFIRMED, {
    gets: { 'cancel-tcpip-forward': (_, link) => link.say({ type: 'RequestSuccess' }) },
  }),
  'forward.refused-by-client': faulty(/refusal of "cancel-tcpip-forward"/, {
    gets: { 'cancel-tcpip-forward': (_, link) => link.say({ type: 'RequestSuccess' }) },
  }),
  'tunnel.fields': faulty(/got 127.0.0.1 port 0/, {
    sends: {
      'forwarded-tcpip'(message) {
        const declaration = forwardedChannels['forwarded-tcpip'];
        return { ...message, details: declaration.encode({ ...declaration.decode(message.details), port: 0 }) };
      },
    },
  }),
  'tunnel.data': faulty(/"back", but got "kcab"/, {
    sends: {
      ChannelData: (message) =>
        message.data.length === 4 ? { ...message, data: message.data.toReversed() } : undefined,
    },
  }),
  'tunnel.domain-name': faulty(/a connection to localhost, where it listens/, {
    gets: {
      'direct-tcpip': ({ details }, link) =>
        Buffer.from(details).includes('localhost') ? link.say({ type: 'OpenFailure', reason: 2 }) : undefined,
    },
  }),
  'tunnel.outlives-session': faulty(/fox.*but got ""/, {
    sends: {
      ChannelClose: (_, link) =>
        void (link.channel > 700 && link.say({ type: 'ChannelClose', recipient: link.channel - 1 })),
    },
  }),
  'tunnel.delivers': faulty(/fox.*but got ""/, { gets: { ChannelData: () => [] } }),
  'tunnel.unrequested': faulty(CONFIRMED, { gets: { 'forwarded-tcpip': confirms } }),
  'tunnel.refused-by-client': faulty(/CONNECT_FAILED/, {
    sends: { OpenFailure: (message) => ({ ...message, reason: 2 }) },
  }),
};
