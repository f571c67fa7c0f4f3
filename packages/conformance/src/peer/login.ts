/** The ordinary way through RFC 4252, and the requests that it is made of. */
import { rsaSha2_256, type SignatureAlgorithm, type Signer } from '@hawser/keys';
import { userauthFields } from '@hawser/userauth';
import { Writer } from '@hawser/wire';
import { Deviation, ensure, skip } from '../outcomes.ts';
import { known } from './catalogue.ts';
import { msg } from './messages.ts';
import type { Packet } from './packet-stream.ts';
import type { Peer } from './peer.ts';

export const SERVICE = 'ssh-connection';

/** The key first. The password is for an account that has no key, or for a server that wants both. */
export async function logInToServer(peer: Peer): Promise<void> {
  const { username, key, password } = peer.account ?? skip('No credentials were given.');
  if (!key && password === undefined) skip('No key or password was given.');
  peer.sendPayload(key ? await signedRequest(peer, { username, key }) : request(username, 'none'));
  let answer = await peer.expectOneOf(msg.UserauthSuccess, msg.UserauthFailure);
  const failure = msg.UserauthFailure.tryDecode(answer.payload);
  if (failure && password !== undefined && (failure.partialSuccess || !key)) {
    const isInteractive = !failure.methods.includes('password') && failure.methods.includes('keyboard-interactive');
    peer.sendPayload(isInteractive ? interactiveRequest(username) : passwordRequest(username, password));
    answer = await (isInteractive ? answerPrompts(peer, password) : peer.expectOneOf(msg.UserauthSuccess));
  }
  if (answer.number !== msg.UserauthSuccess.number) throw new Deviation('USERAUTH_SUCCESS', peer.describe(answer));
  peer.decode(msg.UserauthSuccess, answer);
}

/** Gives the verdict. The password goes to one hidden prompt, since any other wants something else. */
export async function answerPrompts(peer: Peer, password: string): Promise<Packet> {
  let isGiven = false;
  for (let round = 0; round < 10; round++) {
    const packet = await peer.expectOneOf(msg.UserauthSuccess, msg.UserauthFailure, msg.InfoRequest);
    if (packet.number !== msg.InfoRequest.number) return packet;
    const { prompts } = peer.decode(msg.InfoRequest, packet);
    if (prompts.some(({ echo }, index) => echo || isGiven || index > 0)) skip('It asks for more than a password.');
    isGiven ||= prompts.length > 0;
    peer.send(msg.InfoResponse, { responses: prompts.map(() => ({ response: password })) });
  }
  throw new Deviation('an end to its questions', 'ten rounds of them');
}

/** The client's next message of `wanted`. Some clients ask for the service again before each attempt. */
export async function nextAttempt(peer: Peer, ...wanted: { number: number; name: string }[]): Promise<Packet> {
  let packet = await peer.expectOneOf(...wanted, msg.UserauthRequest, msg.ServiceRequest);
  if (packet.number === msg.ServiceRequest.number) {
    peer.send(msg.ServiceAccept, { service: 'ssh-userauth' });
    packet = await peer.expectOneOf(msg.UserauthRequest);
  }
  return packet;
}

/** Takes the first signature or password that the client sends, whatever it is. A client with no account needs neither. */
export async function admitClient(peer: Peer): Promise<void> {
  for (let attempts = 0; ; attempts++) {
    ensure(attempts < 20, 'a login by key or password', 'twenty other requests');
    const { method, details } = peer.decode(msg.UserauthRequest, await nextAttempt(peer));
    const offer = method === 'publickey' ? userauthFields.publickey.tryDecode(details) : undefined;
    if (!peer.account || (offer?.signed ?? method === 'password')) break;
    if (offer) peer.send(msg.PublicKeyOk, offer);
    else peer.send(msg.UserauthFailure, { methods: ['publickey', 'password'], partialSuccess: false });
  }
  peer.send(msg.UserauthSuccess, {});
}

/** RFC 4252 §5 */
export function request(username: string, method: string, details: Uint8Array = new Uint8Array(0)): Uint8Array {
  return msg.UserauthRequest.encode({ username, service: SERVICE, method, details });
}

/** RFC 4252 §8 */
export function passwordRequest(username: string, password: string, newPassword?: string): Uint8Array {
  const changing = newPassword !== undefined;
  return request(username, 'password', userauthFields.password.encode({ changing, password, newPassword }));
}

/** RFC 4256 §3.1 */
export function interactiveRequest(username: string, hints = { language: '', submethods: '' }): Uint8Array {
  return request(username, 'keyboard-interactive', userauthFields['keyboard-interactive'].encode(hints));
}

export interface KeyLogin {
  readonly username: string;
  readonly key: Signer;
  readonly service?: string;
  readonly algorithm?: SignatureAlgorithm | undefined;
  /** Changes what is signed, and not what is sent. */
  readonly signed?: { readonly sessionId?: Uint8Array; readonly username?: string; readonly service?: string };
}

/** A publickey request with its signature (RFC 4252 §7). */
export async function signedRequest(peer: Peer, login: KeyLogin): Promise<Uint8Array> {
  const { key, username, service = SERVICE, algorithm = algorithmFor(key) } = login;
  const encode = (signature: Uint8Array | undefined, changes: KeyLogin['signed'] = {}) => {
    const fields = { signed: true, algorithm: algorithm.name, key: key.publicKey.blob, signature };
    const details = userauthFields.publickey.encode(fields);
    return msg.UserauthRequest.encode({ username, service, method: 'publickey', details, ...changes });
  };
  const data = toBeSigned(login.signed?.sessionId ?? peer.sessionId, encode(undefined, login.signed));
  return encode(await key.sign(data, algorithm, peer.crypto));
}

/** `unsigned` is the request up to its signature. */
export function toBeSigned(sessionId: Uint8Array | undefined, unsigned: Uint8Array): Uint8Array {
  return new Writer()
    .string(sessionId ?? new Uint8Array(0))
    .bytes(unsigned)
    .finish();
}

/** For RSA, the one that RFC 8332 §3 recommends. */
export function algorithmFor({ publicKey }: Signer): SignatureAlgorithm {
  const found = [rsaSha2_256, ...known('userKey')].find(({ keyType }) => keyType === publicKey.type);
  return found ?? skip(`The suite cannot log in with a key of type ${publicKey.type}.`);
}
