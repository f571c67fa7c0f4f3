/** RFC 4252 §5 and §6, of a client. */
import { ofClient, type Check } from '../../check.ts';
import { Ended, ensure } from '../../outcomes.ts';
import { SERVICE } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import { NO_SUCH_NAME } from './as-client.ts';
import { expectFiltered, nextRequest, outputOf, TEXT_WITH_ESCAPE, welcome } from './as-server.ts';

const METHODS = ['publickey', 'password'];
const banner = (message: string) => msg.UserauthBanner.encode({ message, language: '' });

export const responseChecks: readonly Check[] = [
  ofClient(
    'userauth.request-format',
    'RFC 4252 §5',
    'MUST',
    'Each request names the user in UTF-8, the service and a method.',
    async (t) => {
      const peer = await t.connect('logged-in');
      for (const packet of peer.received.filter(({ number }) => number === msg.UserauthRequest.number)) {
        const { username, service, method } = peer.decode(msg.UserauthRequest, packet);
        const user = t.target.account?.username ?? username;
        ensure(username === user, `the user "${user}"`, `"${username}"`);
        ensure(service === SERVICE, `the service ${SERVICE}`, `"${service}"`);
        ensure(/^[!-~]{1,64}$/.test(method), 'a method name in US-ASCII', `"${method}"`);
      }
    },
  ),

  ofClient(
    'userauth.unknown-method-listed',
    'RFC 4252 §5.1',
    'MUST',
    'It logs in although the list has a method that it cannot use.',
    async (t) => {
      const peer = await t.connect('service');
      const failure = msg.UserauthFailure.encode({ methods: [NO_SUCH_NAME, ...METHODS], partialSuccess: false });
      peer.rewrite = (payload) => (payload[0] === msg.UserauthFailure.number ? failure : payload);
      await peer.goesOn();
    },
  ),

  ofClient(
    'userauth.success-at-once',
    'RFC 4252 §5.2',
    'MUST',
    'It goes on if its very first request succeeds.',
    async (t) => {
      const peer = await t.connect('service');
      await nextRequest(peer);
      await welcome(peer);
    },
  ),

  ofClient(
    'userauth.waits-for-success',
    'RFC 4252 §6',
    'MUST',
    'It takes no failure for a login, not even partial success.',
    async (t) => {
      await (await t.connect('service')).goesOn();
      await t.each(['plain failure', 'partial success'], async (kind) => {
        const peer = await t.connect('service');
        const failure = msg.UserauthFailure.encode({
          methods: ['password'],
          partialSuccess: kind === 'partial success',
        });
        peer.rewrite = (payload) => (payload[0] === msg.UserauthSuccess.number ? failure : payload);
        await peer.reach('logged-in');
        peer.stage = 'service';
        // It may try again, or give up.
        const next = await peer.next('another request, or the end').catch((error: unknown) => {
          if (!(error instanceof Ended)) throw error;
        });
        if (next) ensure(next.number < 80, 'another request, or the end', peer.describe(next));
      });
    },
  ),

  ofClient(
    'userauth.banner-any-time',
    'RFC 4252 §5.4',
    'MUST',
    'It takes a banner at any point of the login.',
    async (t) => {
      const peer = await t.connect('service');
      peer.sendPayload(banner('First line\r\nSecond line, ångström\r\n'));
      peer.rewrite = (payload) =>
        (payload[0] ?? 0) > 50 && (payload[0] ?? 0) < 80 ? [banner('Again\r\n'), payload] : payload;
      await peer.goesOn();
    },
  ),

  ofClient('userauth.banner-shown', 'RFC 4252 §5.4', 'SHOULD', 'It shows a banner.', async (t) => {
    const peer = await t.connect('service');
    peer.sendPayload(banner('Ahoy-there\r\n'));
    await peer.goesOn();
    ensure((await outputOf(peer)).includes('Ahoy-there'), 'the banner in its output', 'output without it');
  }),

  ofClient(
    'userauth.banner-filtered',
    'RFC 4252 §5.4',
    'SHOULD',
    'It filters the control characters of a banner.',
    async (t) => {
      const peer = await t.connect('service');
      peer.sendPayload(banner(TEXT_WITH_ESCAPE));
      await peer.goesOn();
      await expectFiltered(peer);
    },
  ),
];
