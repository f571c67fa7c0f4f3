import { expect } from 'chai';
import { userauthChecks } from '../src/checks/userauth/index.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { account, hawserClient, hawserServer, hostKeys, runnerFor } from './targets.ts';
import { wrongClient } from './wrong/userauth-client.ts';
import { wrongServer } from './wrong/userauth-server.ts';

const rsaAccount = { ...account, key: hostKeys[2] };
const WENT_ON = /a refusal, but got none: it went on/;
const HUNG_UP = /but got (DISCONNECT|the end of the connection)/;

/** For each check: the fault of the wrong peer, what the check must say of it, and the account if it needs another. */
// prettier-ignore
const FAULTS = {
  'userauth.attempt-limit': ['has no limit', /an answer to each of 22/],
  'userauth.unknown-method': ['hangs up on an unknown method', /USERAUTH_FAILURE, but got DISCONNECT/],
  'userauth.unknown-service': ['takes any service', WENT_ON],
  'userauth.unknown-user': ['takes any user', WENT_ON],
  'userauth.user-change': ['remembers the user', WENT_ON],
  'userauth.service-change': ['remembers the service', WENT_ON],
  'userauth.method-names': ['lists a bad name', /"a@b@c"/],
  'userauth.partial-success-false': ['claims partial success', /to be false, but got true/],
  'userauth.pipelined-requests': ['gives an unknown key no answer', /USERAUTH_FAILURE, but got USERAUTH_SUCCESS/],
  'userauth.success-once': ['answers again after success', /one USERAUTH_SUCCESS, but got 2/],
  'userauth.request-after-success': ['answers again after success', /but got USERAUTH_SUCCESS/],
  'userauth.message-behind-login': ['hangs up on a channel', /CHANNEL_OPEN_FAILURE, but got DISCONNECT/],
  'userauth.none-answered': ['cuts its failure short', /a well-formed USERAUTH_FAILURE/],
  'userauth.none-not-listed': ['lists none', /got publickey.*,none/],
  'userauth.success-from-client': ['takes a success from the client', /got CHANNEL_OPEN_CONFIRMATION/],
  'userauth.banner-format': ['banner in Latin-1', /UTF-8, but got USERAUTH_BANNER/],
  'userauth.no-early-session': ['serves anybody', /got CHANNEL_OPEN_CONFIRMATION/],
  'userauth.early-message': ['passes over early messages', WENT_ON],
  'userauth.request-format': ['changes the name', /"ada", but got "ADA"/],
  'userauth.unknown-method-listed': ['takes no unknown method', /USERAUTH_REQUEST.*got the end/],
  'userauth.success-at-once': ['cannot believe its luck', /CHANNEL_OPEN, but got the end/],
  'userauth.waits-for-success': ['takes partial success for success', /but got CHANNEL_OPEN/],
  'userauth.banner-any-time': ['takes no late banner', /CHANNEL_OPEN, but got the end/],
  'userauth.banner-shown': ['hides banners', /output without it/],
  'userauth.banner-filtered': ['shows text as it comes', /as it was sent/],

  'publickey.accepted': ['wants a query first', /the signature to be accepted/],
  'publickey.query-echoed': ['misquotes a query', /"ssh-other"/],
  'publickey.query-then-signature': ['fails after a query', /the signature to be accepted/],
  'publickey.query-unknown-key': ['calls an unknown key unimplemented', /got UNIMPLEMENTED/],
  'publickey.query-is-no-login': ['is satisfied by a query', /got CHANNEL_OPEN_CONFIRMATION/],
  'publickey.apart-from-kex': ['wants the algorithm of the exchange', /the signature to be accepted/],
  'publickey.unknown-algorithm': ['hangs up on an unknown algorithm', /USERAUTH_FAILURE, but got DISCONNECT/],
  'publickey.misnamed-algorithm': ['goes by the type of the key', WENT_ON],
  'publickey.unknown-key': ['takes any key', WENT_ON],
  'publickey.key-swapped': ['remembers the key', WENT_ON],
  'publickey.bad-signature': ['verifies nothing', WENT_ON],
  'publickey.other-session': ['takes the identifier of any session', WENT_ON],
  'publickey.other-request': ['verifies nothing', WENT_ON],
  'publickey.request-format': ['leaves out the signature', /a signature, but got none/],
  'publickey.signature': ['signs no session', /ssh-ed25519 signature.*does not hold/],
  'hostbased.unknown-key': ['trusts any host', /an unknown host key to be rejected/],

  'password.accepted': ['takes no password', /the password to be accepted/],
  'password.wrong': ['takes any password', WENT_ON],
  'password.change-with-wrong-old': ['changes any password', /the change to be rejected/],
  'password.request-format': ['adds a newline', /it was given, but got another$/],
  'password.change-request': ['leaves out the new password', /two passwords after true, but got one/],

  'interactive.answered': ['hangs up on a language', HUNG_UP],
  'interactive.unknown-user': ['challenges only its user', /INFO_REQUEST, but got USERAUTH_FAILURE/],
  'interactive.one-at-a-time': ['asks twice at once', /no second INFO_REQUEST/],
  'interactive.request-format': ['challenge in Latin-1', /texts in UTF-8/],
  'interactive.challenge-language': ['names a language', /but got "en"/],
  'interactive.prompt-not-empty': ['has an empty prompt', /an empty one/],
  'interactive.response-answered': ['hangs up on responses', HUNG_UP],
  'interactive.response-count': ['does not count responses', /USERAUTH_FAILURE, but got USERAUTH_SUCCESS/],
  'interactive.no-second-try': ['asks again', /the same prompt again/],
  'interactive.abandoned': ['keeps an abandoned challenge', WENT_ON],
  'interactive.no-failure-for-aborted': ['fails an aborted challenge', /three answers/],
  'interactive.request-language': ['names a language', /but got "en"/],
  'interactive.several-rounds': ['answers only once', /INFO_RESPONSE, but got the end/],
  'interactive.empty-texts': ['needs a name', /INFO_RESPONSE, but got the end/],
  'interactive.instruction-lines': ['takes one line', /INFO_RESPONSE, but got the end/],
  'interactive.filtered': ['shows text as it comes', /as it was sent/],
  'interactive.no-prompts': ['always gives one response', /0 responses, but got 1/],
  'interactive.response-each': ['always gives one response', /2 responses, but got 1/],

  'rsa-login.accepted': ['cannot verify SHA-512', /the signature to be accepted/, rsaAccount],
  'rsa-login.wrong-hash': ['falls back to SHA-1', WENT_ON, rsaAccount],
  'rsa-login.announced': ['names only SHA-512', /rsa-sha2-256 in server-sig-algs/, rsaAccount],
  'rsa-login.same-name': ['signs with the other algorithm', /named rsa-sha2-256, but got rsa-sha2-512/, rsaAccount],
  'rsa-login.signature': ['hashes with the other algorithm', /rsa-sha2-256 signature.*does not hold/, rsaAccount],

  'ext-info.any-order': ['reads only the first extension', /stood first, but got ssh-rsa/, rsaAccount],
  'ext-info.indicator-anywhere': ['looks only at the last name', /stands last, but got none/],
  'ext-info.own-indicator': ['sends both indicators', /no ext-info-. from a/],
  'ext-info.indicator-is-no-method': ['agrees on its indicator', /a refusal, but got .*30/],
  'ext-info.accepted': ['takes no EXT_INFO', HUNG_UP],
  'ext-info.not-required': ['requires EXT_INFO', HUNG_UP],
  'ext-info.only-if-asked': ['sends it unasked', /no EXT_INFO, but got one/],
  'ext-info.format': ['miscounts its extensions', /a well-formed EXT_INFO/],
  'ext-info.position': ['sends it late', /one after IGNORE/],
  'ext-info.not-after-rekey': ['sends it after every exchange', /after the second NEWKEYS/],
  'ext-info.before-success': ['takes no EXT_INFO during the login', /CHANNEL_OPEN, but got the end/],
  'ext-info.unknown-name': ['takes no unknown extension', HUNG_UP],
  'ext-info.any-value': ['takes no null byte', HUNG_UP],
  'ext-info.large': ['takes no long value', HUNG_UP],
  'ext-info.server-sig-algs': ['has no server-sig-algs', /no such extension/],
  'ext-info.sig-algs-format': ['puts a space in its list', /" rsa-sha2-256"/],
  'ext-info.sig-algs-complete': ['names only SHA-512', /ssh-ed25519 in server-sig-algs, since it is accepted/],
};

/** The ids of the checks that did not pass, with what they came to. */
async function notPassed(target, only = /./) {
  const run = await runnerFor(target);
  const others = {};
  for (const check of userauthChecks.filter(({ id, roles }) => roles.includes(target.role) && only.test(id))) {
    const { verdict, expected, got } = await run(check);
    if (verdict !== 'pass') others[check.id] = verdict === 'skipped' ? verdict : `${verdict}: ${expected}; got ${got}`;
  }
  return others;
}

const skipped = (...ids) => Object.fromEntries(ids.map((id) => [id, 'skipped']));
const isAda = (username) => username === account.username;
const publicKey = ({ username, key }) => isAda(username) && key.equals(rsaAccount.key.publicKey);
const password = ({ username, password }) => isAda(username) && password === account.password;
const keyboardInteractive = async ({ username, ask }) =>
  password({ username, password: (await ask({ prompts: [{ prompt: 'Password: ', echo: false }] }))[0] });

describe('the checks of user authentication', () => {
  const wrong = Object.entries(FAULTS).map(([id, [fault, got, ownAccount]]) => [
    id,
    (role) => ({ got, target: (role === 'server' ? wrongServer : wrongClient)(fault, ownAccount) }),
  ]);
  provesAbleToFail(userauthChecks, Object.fromEntries(wrong));

  it("find no fault in Hawser's server", async () => {
    const auth = { publicKey, password, keyboardInteractive, hostbased: () => false, banner: 'Välkommen\r\n' };
    expect(await notPassed({ ...hawserServer({ auth }), account: rsaAccount })).to.eql({});
  });

  it("find no fault in Hawser's client", async () => {
    const answer = ({ prompts }) => prompts.map(() => account.password);
    const client = hawserClient({ privateKey: rsaAccount.key, keyboardInteractive: answer });
    // It has no extension to send, and what is shown of a challenge is up to the application.
    const unseen = skipped('interactive.filtered', 'ext-info.format', 'ext-info.position', 'ext-info.not-after-rekey');
    expect(await notPassed({ ...client, account: rsaAccount })).to.eql(unseen);
  });

  it('skip, and blame nobody, where a server lets anybody in', async () => {
    const results = await notPassed(
      hawserServer({ auth: { none: () => true } }),
      /^(userauth\.(unknown|no-early|early)|publickey\.unknown)/,
    );
    expect(new Set(Object.values(results))).to.eql(new Set(['skipped']));
  });

  const keyThenPassword = {
    publicKey: (attempt) => publicKey(attempt) && { next: ['password'] },
    password,
    first: ['publickey'],
  };
  const accounts = {
    'a password alone': [{ password }, { ...account, key: undefined }],
    'a password through keyboard-interactive': [{ keyboardInteractive }, { ...account, key: undefined }],
    'a key and then a password': [keyThenPassword, rsaAccount],
  };
  for (const [name, [auth, ownAccount]] of Object.entries(accounts)) {
    it(`log in with ${name}`, async () => {
      const target = { ...hawserServer({ auth }), account: ownAccount };
      expect(await notPassed(target, /^userauth\.request-after-success$/)).to.eql({});
    });
  }
});
