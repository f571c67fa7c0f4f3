/** RFC 4252 §8 */
import { userauthFields } from '@hawser/userauth';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';
import { passwordRequest } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import { attempt, expectAccepted, expectRejected, offering, passwordOf, userOf, WRONG_PASSWORD } from './as-client.ts';
import { nextRequest, steerTo, unlessItLeaves, type Request } from './as-server.ts';

const SECTION = 'RFC 4252 §8';

function passwordIn({ details }: Request): string {
  const fields = userauthFields.password.tryDecode(details);
  ensure(fields, 'a boolean and a password in UTF-8', 'something else');
  const { changing, password, newPassword } = fields;
  ensure(
    changing === (newPassword !== undefined),
    `${changing ? 'two passwords' : 'one password'} after ${String(changing)}`,
    changing ? 'one' : 'two',
  );
  return password;
}

export const passwordChecks: readonly Check[] = [
  ofServer('password.accepted', SECTION, 'MUST', 'It accepts the right password.', async (t) => {
    const login = passwordRequest(userOf(t), passwordOf(t));
    await expectAccepted(await offering(t, 'password'), login, 'the password');
  }),

  ofServer('password.wrong', SECTION, 'MUST', 'It rejects a wrong password.', async (t) => {
    const password = passwordOf(t);
    await t.refuses(async (form) => {
      const peer = await offering(t, 'password');
      return attempt(peer, passwordRequest(userOf(t), form(password, WRONG_PASSWORD)));
    });
  }),

  ofServer(
    'password.change-with-wrong-old',
    SECTION,
    'MUST',
    'It answers a change from a wrong password with a plain failure.',
    async (t) => {
      // The new password is the present one, so even a server that obeys changes nothing.
      const change = passwordRequest(userOf(t), WRONG_PASSWORD, passwordOf(t));
      await expectRejected(await offering(t, 'password'), change, 'the change');
    },
  ),

  ofClient('password.request-format', SECTION, 'MUST', 'It sends the password as it is, in UTF-8.', async (t) => {
    const password = passwordOf(t);
    const request = await steerTo(await t.connect('service'), 'password');
    ensure(passwordIn(request) === password, 'the password that it was given', 'another');
  }),

  ofClient(
    'password.change-request',
    SECTION,
    'MUST',
    'Told that its password has expired, it goes on with a well-formed request, if at all.',
    async (t) => {
      const peer = await t.connect('service');
      await steerTo(peer, 'password');
      peer.send(msg.PasswordChangeRequest, { prompt: 'The password has expired.', language: '' });
      const request = await unlessItLeaves(nextRequest(peer), 'It gives up when a password has expired.');
      if (request.method === 'password') passwordIn(request);
    },
  ),
];
