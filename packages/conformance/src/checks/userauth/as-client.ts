/** Steps for checks of a server's login, in which we are the client. */
import { generateKey, type Signer } from '@hawser/keys';
import { userauthFields, type LoginMethod } from '@hawser/userauth';
import { Ended, ensure, skip } from '../../outcomes.ts';
import { algorithmFor, passwordRequest, request, signedRequest, type KeyLogin } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Peer, PeerOptions } from '../../peer/peer.ts';
import type { Form, Trial } from '../../trial.ts';

export const NO_SUCH_USER = 'hawser-no-such-user';
export const NO_SUCH_NAME = 'no-such-thing@conform.invalid';
export const WRONG_PASSWORD = 'not the password: a conformance check';

export function userOf(t: Trial): string {
  return t.target.account?.username ?? 'nobody';
}

export function keyOf(t: Trial): Signer {
  return t.account().key ?? skip('No key was given.');
}

export function passwordOf(t: Trial): string {
  return t.account().password ?? skip('No password was given.');
}

/** A key that no server has heard of. */
export function strangersKey({ crypto }: Trial): Promise<Signer> {
  return generateKey('ed25519', { crypto });
}

/** Asks with "none". */
export async function methodsOf(t: Trial, peer: Peer): Promise<readonly string[]> {
  peer.sendPayload(request(userOf(t), 'none'));
  const answer = await peer.expectOneOf(msg.UserauthFailure, msg.UserauthSuccess);
  if (answer.number === msg.UserauthSuccess.number) skip('It lets the user in without credentials.');
  return peer.decode(msg.UserauthFailure, answer).methods;
}

/** A connection on which the server has said that it wants credentials, and takes `method`. */
export async function offering(t: Trial, method?: LoginMethod, options?: PeerOptions): Promise<Peer> {
  const peer = await t.connect('service', options);
  const methods = await methodsOf(t, peer);
  return !method || methods.includes(method) ? peer : skip(`It does not offer ${method}.`);
}

/** A request that proves the account's key, or else its password, and the connection to send it on. */
export async function readyToLogIn(t: Trial): Promise<{ peer: Peer; login: Uint8Array }> {
  const { username, key } = t.account();
  const password = key ? '' : passwordOf(t);
  const peer = await offering(t, key ? 'publickey' : 'password');
  return { peer, login: key ? await signedRequest(peer, { username, key }) : passwordRequest(username, password) };
}

/** RFC 4252 §7: would this key do? */
export function query(username: string, key: Signer, algorithm = algorithmFor(key).name): Uint8Array {
  const fields = { signed: false, algorithm, key: key.publicKey.blob, signature: undefined };
  return request(username, 'publickey', userauthFields.publickey.encode(fields));
}

export async function wouldDo(t: Trial, peer: Peer, algorithm?: string): Promise<boolean> {
  peer.sendPayload(query(userOf(t), keyOf(t), algorithm));
  return (await peer.expectOneOf(msg.PublicKeyOk, msg.UserauthFailure)).number === msg.PublicKeyOk.number;
}

/** Partial success accepts the request too. */
export function verdictIn(peer: Peer, answer: Packet): 'accepted' | 'refused' {
  const isSuccess = answer.number === msg.UserauthSuccess.number;
  return isSuccess || peer.decode(msg.UserauthFailure, answer).partialSuccess ? 'accepted' : 'refused';
}

export async function attempt(peer: Peer, payload: Uint8Array): Promise<'accepted' | 'refused'> {
  peer.sendPayload(payload);
  return verdictIn(peer, await peer.expectOneOf(msg.UserauthSuccess, msg.UserauthFailure));
}

export async function expectAccepted(peer: Peer, payload: Uint8Array, what: string): Promise<void> {
  ensure((await attempt(peer, payload)) === 'accepted', `${what} to be accepted`, 'USERAUTH_FAILURE');
}

export async function expectRejected(peer: Peer, payload: Uint8Array, what: string): Promise<void> {
  ensure((await attempt(peer, payload)) === 'refused', `${what} to be rejected`, 'success, whole or partial');
}

/** Signs in with the account's key, once as it should be, and once with what `change` makes of that. */
export async function refusesSigned(
  t: Trial,
  change: (peer: Peer) => Partial<KeyLogin> | Promise<Partial<KeyLogin>>,
): Promise<void> {
  const valid = { username: userOf(t), key: keyOf(t) };
  await t.refuses(async (form: Form) => {
    const peer = await offering(t, 'publickey');
    const invalid = { ...valid, ...(await change(peer)) };
    return attempt(peer, await signedRequest(peer, form(valid, invalid)));
  });
}

/** Reads the answer to a request that should complete the login. */
export async function expectLogin(peer: Peer): Promise<void> {
  const answer = await peer.expectOneOf(msg.UserauthSuccess, msg.UserauthFailure);
  ensure(verdictIn(peer, answer) === 'accepted', 'USERAUTH_SUCCESS', peer.describe(answer));
  if (answer.number === msg.UserauthFailure.number) skip('It wants more than one method.');
  peer.stage = 'logged-in';
}

export function openSession(peer: Peer): void {
  const details = new Uint8Array(0);
  peer.send(msg.ChannelOpen, { channelType: 'session', sender: 0, window: 32768, maxPacket: 32768, details });
}

/** Asks for a session, which must not be given. The answer to "none" shows that the server has read that far. */
export async function expectNoSession(t: Trial, peer: Peer): Promise<void> {
  const expected = 'no session without a login';
  openSession(peer);
  peer.sendPayload(request(userOf(t), 'none'));
  const wait = peer.wait(expected);
  try {
    let packet;
    do packet = await peer.next(wait);
    while (packet.number === msg.Unimplemented.number);
    const isRefusal = [msg.UserauthFailure, msg.OpenFailure].some(({ number }) => number === packet.number);
    ensure(isRefusal, expected, peer.describe(packet));
  } catch (error) {
    if (!(error instanceof Ended)) throw error;
    // A crash ends a connection too.
    await t.connect('identified');
  }
}
