/** RFC 4254 §7 */
import { OpenFailureReason, struct, text, uint32 } from '@hawser/wire';
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { excerpt } from './channel.ts';
import { ANY_PORT, bindRequest, cancel, listen, listenOnFreePort, loop, LOOPBACK, tcpChannel } from './loop.ts';
import { anySession, expectRefusal, logIn, openSession, TEXT } from './steps.ts';

const REQUESTS = 'RFC 4254 §7.1';
const CHANNELS = 'RFC 4254 §7.2';

/** The stack's own declaration is lenient about the last two. */
const Forwarded = /* @__PURE__ */ struct('forwarded-tcpip', {
  host: text,
  port: uint32,
  originAddress: text,
  originPort: uint32,
});

export const forwardingChecks: readonly Check[] = [
  ofServer(
    'forward.port-zero',
    REQUESTS,
    'MUST',
    'Asked for port 0, it replies with an unprivileged port.',
    async (t) => {
      const { port } = await listen(await logIn(t));
      ensure(port >= 1024 && port <= 65_535, 'a port from 1024 to 65535', `port ${port}`);
    },
  ),

  ofServer('forward.given-port', REQUESTS, 'MUST', 'Asked for any other port, it replies with no data.', async (t) => {
    const { details } = await listenOnFreePort(t);
    ensure(details.length === 0, 'REQUEST_SUCCESS with no data', `${details.length} bytes`);
  }),

  ofServer(
    'forward.localhost',
    REQUESTS,
    'MUST',
    'Asked for "localhost", it listens on the loopback address.',
    async (t) => {
      await loop(t, 'localhost', LOOPBACK);
    },
  ),

  ofServer(
    'forward.cancelled',
    REQUESTS,
    'MUST',
    'Once it has answered a cancellation, it forwards that port no more.',
    async (t) => {
      const { mux, place } = await loop(t);
      await cancel(mux, place);
      await expectRefusal(mux, 'direct-tcpip', tcpChannel(place));
    },
  ),

  ofClient(
    'forward.refused-by-client',
    REQUESTS,
    'SHOULD',
    'It refuses to listen for the server, and to cancel.',
    async (t) => {
      const { mux } = await anySession(t);
      for (const name of ['tcpip-forward', 'cancel-tcpip-forward']) {
        ensure(!(await mux.ask(name, bindRequest(ANY_PORT))).granted, `a refusal of "${name}"`, 'REQUEST_SUCCESS');
      }
    },
  ),

  ofServer(
    'tunnel.fields',
    CHANNELS,
    'MUST',
    'Its "forwarded-tcpip" names the place that was connected, and the origin.',
    async (t) => {
      const { place, open } = await loop(t);
      const fields = Forwarded.tryDecode(open.details);
      ensure(fields, 'the four fields of "forwarded-tcpip"', 'bytes that do not fit them');
      const [connected, wanted] = [`${fields.host} port ${fields.port}`, `${place.host} port ${place.port}`];
      ensure(connected === wanted, wanted, connected);
      ensure(
        /^(\d+(\.\d+){3}|[\da-f]*:[\da-f:.]+)$/i.test(fields.originAddress),
        'an IP address',
        excerpt(fields.originAddress),
      );
    },
  ),

  ofServer(
    'tunnel.data',
    CHANNELS,
    'MUST',
    'It carries data both ways on "direct-tcpip" and "forwarded-tcpip".',
    async (t) => {
      const { near, far } = await loop(t);
      await near.write('there');
      await far.expectOutput('there');
      await far.write('back');
      await near.expectOutput('back');
    },
  ),

  ofServer('tunnel.domain-name', CHANNELS, 'MUST', 'It takes a domain name as the host to connect to.', async (t) => {
    await loop(t, 'localhost');
  }),

  ofServer(
    'tunnel.outlives-session',
    CHANNELS,
    'MUST',
    'It keeps forwarded connections open when a session closes.',
    async (t) => {
      const { mux, near, far } = await loop(t);
      await (await openSession(mux)).close();
      await near.write(TEXT);
      await far.expectOutput(TEXT);
    },
  ),

  ofServer(
    'tunnel.delivers',
    'RFC 4254 §5.3',
    'SHOULD',
    'It delivers the data that came just before CLOSE.',
    async (t) => {
      const { near, far } = await loop(t);
      await near.write(TEXT);
      near.sendClose();
      await far.expectOutput(TEXT);
    },
  ),

  ofBoth(
    'tunnel.unrequested',
    CHANNELS,
    'MUST',
    'It refuses "forwarded-tcpip" for a port that it has not asked for.',
    async (t) => {
      const { mux } = await anySession(t);
      await expectRefusal(mux, 'forwarded-tcpip', tcpChannel({ host: LOOPBACK, port: 65_535 }));
    },
  ),

  ofClient(
    'tunnel.refused-by-client',
    CHANNELS,
    'SHOULD',
    'It refuses "direct-tcpip" without trying to connect.',
    async (t) => {
      const { mux } = await anySession(t);
      // Nothing can listen on port 0, so a client that obeys reaches no service, and says that it failed to connect.
      const { reason } = await expectRefusal(mux, 'direct-tcpip', tcpChannel(ANY_PORT));
      ensure(reason !== OpenFailureReason.CONNECT_FAILED, 'a refusal to try', 'reason 2, CONNECT_FAILED');
    },
  ),
];
