/** RFC 4252 §4 to §6, of a server. */
import { message, text } from '@hawser/wire';
import { ofServer, type Check } from '../../check.ts';
import { Deviation, Ended, ensure, skip } from '../../outcomes.ts';
import { passwordRequest, request, signedRequest } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import {
  attempt,
  expectLogin,
  expectNoSession,
  expectRejected,
  keyOf,
  methodsOf,
  NO_SUCH_NAME,
  NO_SUCH_USER,
  offering,
  openSession,
  passwordOf,
  readyToLogIn,
  refusesSigned,
  strangersKey,
  userOf,
  wouldDo,
} from './as-client.ts';

/** Printable, and with at most one at-sign. */
const NAME = /^(?=[!-~]{1,64}$)[^@]+(@[^@]+)?$/;
const StrictBanner = /* @__PURE__ */ message(53, 'USERAUTH_BANNER', 'RFC 4252 §5.4', { message: text, language: text });
const PING = { name: NO_SUCH_NAME, wantReply: true, details: /* @__PURE__ */ new Uint8Array(0) };

export const requestChecks: readonly Check[] = [
  ofServer(
    'userauth.attempt-limit',
    'RFC 4252 §4',
    'SHOULD',
    'It disconnects once 20 attempts have failed, or sooner.',
    async (t) => {
      const peer = await offering(t, 'publickey');
      const key = await strangersKey(t);
      const tryOnce = async () =>
        expectRejected(peer, await signedRequest(peer, { username: userOf(t), key }), 'an unknown key');
      try {
        for (let count = 0; count < 22; count++) await tryOnce();
      } catch (error) {
        if (!(error instanceof Ended)) throw error;
        // A crash ends a connection too.
        await t.connect('identified');
        return;
      }
      throw new Deviation('a limit on failed attempts', 'an answer to each of 22');
    },
  ),

  ofServer(
    'userauth.unknown-method',
    'RFC 4252 §5',
    'SHOULD',
    'It rejects a method that it does not know, and goes on.',
    async (t) => {
      const peer = await offering(t);
      peer.sendPayload(request(userOf(t), NO_SUCH_NAME, Uint8Array.of(0xff, 0, 1)));
      await peer.expect(msg.UserauthFailure);
      await peer.goesOn();
    },
  ),

  ofServer(
    'userauth.unknown-service',
    'RFC 4252 §5',
    'MUST',
    'It accepts no login to a service that does not exist.',
    async (t) => {
      const { username, key, password = key ? '' : passwordOf(t) } = t.account();
      await offering(t, key ? 'publickey' : 'password');
      await t.refuses(async (form) => {
        const peer = await t.connect('service');
        const service = form('ssh-connection', NO_SUCH_NAME);
        if (key) return attempt(peer, await signedRequest(peer, { username, key, service }));
        const fields = msg.UserauthRequest.decode(passwordRequest(username, password));
        return attempt(peer, msg.UserauthRequest.encode({ ...fields, service }));
      });
    },
  ),

  ofServer(
    'userauth.unknown-user',
    'RFC 4252 §5',
    'MUST',
    "It accepts no user who does not exist, even with another's credentials.",
    async (t) => {
      const { key, password } = t.account();
      const listed = await methodsOf(t, await t.connect('service'));
      const methods = [...(key ? ['publickey'] : []), ...(password === undefined ? [] : ['password'])];
      await t.each(
        methods.filter((method) => listed.includes(method)),
        (method) =>
          t.refuses(async (form) => {
            const peer = await t.connect('service');
            const username = form(userOf(t), NO_SUCH_USER);
            if (method === 'password') return attempt(peer, passwordRequest(username, passwordOf(t)));
            return attempt(peer, await signedRequest(peer, { username, key: keyOf(t) }));
          }),
      );
    },
  ),

  ofServer(
    'userauth.user-change',
    'RFC 4252 §5',
    'MUST',
    'A key that it approved for one user does not count for the next.',
    (t) => refusesSigned(t, async (peer) => (await wouldDo(t, peer), { username: NO_SUCH_USER })),
  ),

  ofServer(
    'userauth.service-change',
    'RFC 4252 §5',
    'MUST',
    'It checks the service in every request, not just the first.',
    (t) => refusesSigned(t, async (peer) => (await wouldDo(t, peer), { service: NO_SUCH_NAME })),
  ),

  ofServer(
    'userauth.method-names',
    'RFC 4251 §6',
    'MUST',
    'The methods that it lists have well-formed names.',
    async (t) => {
      for (const name of await methodsOf(t, await t.connect('service')))
        ensure(NAME.test(name), 'a well-formed name', `"${name}"`);
    },
  ),

  ofServer(
    'userauth.partial-success-false',
    'RFC 4252 §5.1',
    'MUST',
    'It claims no partial success for a request that failed.',
    async (t) => {
      const peer = await offering(t, 'publickey');
      peer.sendPayload(await signedRequest(peer, { username: userOf(t), key: await strangersKey(t) }));
      await peer.expect(msg.UserauthFailure);
      for (const { payload } of peer.received) {
        ensure(!msg.UserauthFailure.tryDecode(payload)?.partialSuccess, 'partial success to be false', 'true');
      }
    },
  ),

  ofServer(
    'userauth.pipelined-requests',
    'RFC 4252 §5.1',
    'MUST',
    'It answers requests that come back to back, each in its turn.',
    async (t) => {
      const { peer, login } = await readyToLogIn(t);
      const stranger = await signedRequest(peer, { username: userOf(t), key: await strangersKey(t) });
      peer.inOneWrite(() => [stranger, login].map((payload) => peer.sendPayload(payload)));
      await peer.expect(msg.UserauthFailure);
      await expectLogin(peer);
    },
  ),

  ofServer('userauth.success-once', 'RFC 4252 §5.1', 'MUST', 'It sends USERAUTH_SUCCESS only once.', async (t) => {
    const { peer, login } = await readyToLogIn(t);
    peer.sendPayload(login);
    await expectLogin(peer);
    peer.sendPayload(login);
    await peer.goesOn().catch(async (error: unknown) => {
      // That it should go on is the next check's business.
      if (!(error instanceof Ended)) throw error;
      await t.connect('identified');
    });
    const { length } = peer.received.filter(({ number }) => number === msg.UserauthSuccess.number);
    ensure(length === 1, 'one USERAUTH_SUCCESS', `${length}`);
  }),

  ofServer(
    'userauth.request-after-success',
    'RFC 4252 §5.1',
    'SHOULD',
    'It silently ignores a request that comes after success.',
    async (t) => {
      const peer = await t.connect('logged-in');
      peer.sendPayload(request(userOf(t), 'none'));
      peer.send(msg.GlobalRequest, PING);
      await peer.expectOneOf(msg.RequestFailure, msg.RequestSuccess);
    },
  ),

  ofServer(
    'userauth.message-behind-login',
    'RFC 4252 §5.1',
    'MUST',
    'What comes right behind a successful request reaches the service.',
    async (t) => {
      const { peer, login } = await readyToLogIn(t);
      peer.inOneWrite(() => {
        peer.sendPayload(login);
        openSession(peer);
      });
      await expectLogin(peer);
      await peer.expectOneOf(msg.OpenConfirmation, msg.OpenFailure);
    },
  ),

  ofServer(
    'userauth.none-answered',
    'RFC 4252 §5.2',
    'MUST',
    'It answers "none" with a well-formed failure or success.',
    async (t) => {
      const peer = await t.connect('service');
      peer.sendPayload(request(userOf(t), 'none'));
      const answer = await peer.expectOneOf(msg.UserauthFailure, msg.UserauthSuccess);
      peer.decode<unknown>(
        answer.number === msg.UserauthFailure.number ? msg.UserauthFailure : msg.UserauthSuccess,
        answer,
      );
    },
  ),

  ofServer(
    'userauth.none-not-listed',
    'RFC 4252 §5.2',
    'MUST',
    'It does not list "none" among its methods.',
    async (t) => {
      const methods = await methodsOf(t, await t.connect('service'));
      ensure(!methods.includes('none'), 'a list without "none"', methods.join());
    },
  ),

  ofServer(
    'userauth.success-from-client',
    'RFC 4252 §5.3',
    'MUST',
    'A USERAUTH_SUCCESS from the client completes no login.',
    async (t) => {
      const peer = await offering(t);
      peer.send(msg.UserauthSuccess, {});
      await expectNoSession(t, peer);
    },
  ),

  ofServer(
    'userauth.banner-format',
    'RFC 4252 §5.4',
    'MUST',
    'Its banner is UTF-8, and has a language tag.',
    async (t) => {
      const peer = await t.connect('service');
      await peer.goesOn();
      const banners = peer.received.filter(({ number }) => number === StrictBanner.number);
      if (banners.length === 0) skip('It sends no banner.');
      for (const banner of banners)
        ensure(StrictBanner.tryDecode(banner.payload), 'two strings of UTF-8', peer.describe(banner));
    },
  ),

  ofServer('userauth.no-early-session', 'RFC 4252 §6', 'MUST', 'It opens no channel before the login.', async (t) => {
    await expectNoSession(t, await offering(t));
  }),

  ofServer(
    'userauth.early-message',
    'RFC 4252 §6',
    'MUST',
    'It disconnects if a message of the connection protocol comes before the login.',
    async (t) => {
      await t.each(['GLOBAL_REQUEST', 'CHANNEL_OPEN'], (name) =>
        t.refuses(async (form) => {
          const peer = await offering(t);
          const sendIt = () =>
            name === 'CHANNEL_OPEN' ? openSession(peer) : peer.send(msg.GlobalRequest, { ...PING, wantReply: false });
          if (form(false, true)) sendIt();
          await peer.goesOn();
        }),
      );
    },
  ),
];
