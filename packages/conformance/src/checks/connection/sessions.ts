/** RFC 4254 §6.1, and §6.3 to §6.6 */
import { forwardedChannels, sessionRequests } from '@hawser/connection';
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import { excerpt, STDERR } from './channel.ts';
import { ORIGIN } from './loop.ts';
import { UNKNOWN } from './multiplexer.ts';
import {
  acceptSession,
  anySession,
  exec,
  expectDelivered,
  expectIgnored,
  expectRefusal,
  listening,
  logIn,
  openSession,
  ran,
  running,
  startsOf,
  TEXT,
  usableSession,
} from './steps.ts';

const STARTING = 'RFC 4254 §6.5';

export const sessionChecks: readonly Check[] = [
  ofServer(
    'session.several',
    'RFC 4254 §6',
    'MUST',
    'It keeps apart the sessions that it has let run at once.',
    async (t) => {
      const first = await running(t, 'cat');
      const second = await exec(await openSession(first.mux), 'cat');
      await second.write('two');
      await first.write('one');
      await first.expectOutput('one');
      await second.expectOutput('two');
    },
  ),

  ofClient(
    'session.refused-by-client',
    'RFC 4254 §6.1',
    'SHOULD',
    'It refuses a session that the server opens.',
    async (t) => {
      const { mux } = await anySession(t);
      await expectRefusal(mux, 'session');
    },
  ),

  ofClient(
    'session.request-fields',
    'RFC 4254 §6',
    'MUST',
    'The requests that set up its session have the fields of their type.',
    async (t) => {
      const { requests } = await anySession(t);
      for (const [name, fields] of Object.entries(sessionRequests)) {
        for (const { details } of requests.filter((request) => request.name === name)) {
          ensure(fields.tryDecode(details), `the fields of "${name}"`, `${details.length} bytes that do not fit them`);
        }
      }
    },
  ),

  ofClient('x11.cookie', 'RFC 4254 §6.3.1', 'MUST', 'It gives its X11 cookie in hexadecimal.', async (t) => {
    const { requests } = await anySession(t);
    const { details } = requests.find(({ name }) => name === 'x11-req') ?? skip('It does not ask for X11 forwarding.');
    const cookie = sessionRequests['x11-req'].tryDecode(details)?.cookie ?? '';
    ensure(/^([\da-f]{2})+$/i.test(cookie), 'a cookie in hexadecimal', 'one that is not');
  }),

  ofBoth(
    'x11.unrequested',
    'RFC 4254 §6.3.2',
    'MUST',
    'It refuses an X11 channel that it has not asked for.',
    async (t) => {
      const { mux, requests } = await anySession(t);
      if (requests.some(({ name }) => name === 'x11-req')) skip('It asks for X11 forwarding.');
      await expectRefusal(mux, 'x11', forwardedChannels.x11.encode(ORIGIN));
    },
  ),

  ofServer('env.passed', 'RFC 4254 §6.4', 'MUST', 'A variable that it has accepted reaches the command.', async (t) => {
    const session = await usableSession(t);
    // Of all names, those of the locale are the likeliest to be allowed.
    if (!(await session.ask('env', { variable: 'LC_CONFORM', value: 'ahoy' }))) skip('It does not accept LC_CONFORM.');
    await exec(session, 'echo $LC_CONFORM');
    await session.expectOutput('ahoy\n');
  }),

  ofServer(
    'start.shell',
    STARTING,
    'SHOULD',
    'A shell that it starts reads from the channel and writes to it.',
    async (t) => {
      const session = await usableSession(t);
      if (!(await session.ask('shell', {}))) skip('It starts no shell.');
      await session.write('echo $((6 * 7))\n');
      session.send(msg.ChannelEof, {});
      await session.until('the output of a command', () => session.output().includes('42\n'));
    },
  ),

  ofServer('start.only-once', STARTING, 'MUST', 'It starts only one program on a channel.', async (t) => {
    await t.refuses(async (form) => {
      const session = await usableSession(t);
      if (form(false, true)) await exec(session, 'cat');
      return (await session.ask('exec', { command: 'cat' })) || 'refused';
    });
  }),

  ofServer('start.unknown-subsystem', STARTING, 'MUST', 'It refuses a subsystem that it does not have.', async (t) => {
    const session = await usableSession(t);
    ensure(!(await session.ask('subsystem', { name: UNKNOWN })), 'CHANNEL_FAILURE', 'CHANNEL_SUCCESS');
  }),

  ofServer(
    'start.does-not-halt',
    STARTING,
    'SHOULD',
    'It goes on with the protocol while a command runs.',
    async (t) => {
      const { mux } = await running(t, 'cat');
      await mux.barrier();
    },
  ),

  ofClient(
    'start.wants-reply',
    STARTING,
    'SHOULD',
    'It asks for a reply to the request that starts its program.',
    async (t) => {
      const [start] = startsOf(await anySession(t));
      ensure(start?.wantReply, 'a request that wants a reply', 'one that does not');
    },
  ),

  ofClient(
    'start.checks-reply',
    STARTING,
    'SHOULD',
    'It gives up, or tries something else, when its program is refused.',
    async (t) => {
      await t.refuses(async (form) => {
        const session = await acceptSession(await logIn(t), {}, false);
        if (!startsOf(session)[0]?.wantReply) skip('It asks for no reply.');
        const granted = form(true, false);
        session.send(granted ? msg.ChannelSuccess : msg.ChannelFailure, {});
        if (granted) return session.mux.barrier();
        await session.mux.until(
          'it to give up',
          () => session.count(msg.ChannelClose) > 0 || startsOf(session).length > 1,
        );
        return 'refused';
      });
    },
  ),

  ofClient(
    'start.ignored-by-client',
    STARTING,
    'SHOULD',
    'It starts no shell, command or subsystem for the server.',
    async (t) => {
      const session = await anySession(t);
      session.request('shell', {}, true);
      session.request('exec', { command: 'true' }, true);
      session.request('subsystem', { name: 'sftp' }, true);
      await expectIgnored(session);
    },
  ),

  ofServer(
    'session.data',
    'RFC 4254 §6.6',
    'MUST',
    'It passes on bytes of every value, unchanged and in order.',
    async (t) => {
      const session = await listening(t);
      const bytes = Uint8Array.from({ length: 256 }, (_, value) => value);
      await session.write(bytes, undefined, 50);
      await expectDelivered(session, latin1(bytes));
    },
  ),

  ofServer(
    'session.stderr',
    'RFC 4254 §6.6',
    'SHOULD',
    "It sends a command's errors as extended data of type 1.",
    async (t) => {
      const session = await ran(t, `echo ${TEXT} >&2`);
      ensure(
        session.output(STDERR).includes(TEXT),
        'the text as extended data of type 1',
        excerpt(session.output(STDERR)),
      );
    },
  ),
];
