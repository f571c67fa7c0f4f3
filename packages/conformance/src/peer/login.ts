/** The ordinary way through RFC 4252, for checks that are about what comes after it. */
import type { SignatureAlgorithm, Signer } from '@hawser/keys';
import { userauthFields } from '@hawser/userauth';
import { encodeUtf8, Writer } from '@hawser/wire';
import { ensure, skip } from '../outcomes.ts';
import { known } from './catalogue.ts';
import { latin1 } from './inbox.ts';
import { msg } from './messages.ts';
import type { Peer } from './peer.ts';

export const SERVICE = 'ssh-connection';

export async function logInToServer(peer: Peer): Promise<void> {
  const { username, key, password } = peer.account ?? skip('No credentials were given.');
  if (key) {
    peer.sendPayload(await signedRequest(peer, { username, key }));
  } else if (password !== undefined) {
    const details = userauthFields.password.encode({ changing: false, password, newPassword: undefined });
    peer.send(msg.UserauthRequest, { username, service: SERVICE, method: 'password', details });
  } else {
    skip('No key or password was given.');
  }
  await peer.expect(msg.UserauthSuccess);
}

/** Takes the first signature or password that the client sends, whatever it is. */
export async function admitClient(peer: Peer): Promise<void> {
  for (let attempts = 0; ; attempts++) {
    ensure(attempts < 20, 'a login by key or password', 'twenty other requests');
    const packet = await peer.expectOneOf(msg.UserauthRequest, msg.ServiceRequest);
    // Some clients ask for the service again before each attempt.
    if (packet.number === msg.ServiceRequest.number) {
      peer.send(msg.ServiceAccept, { service: 'ssh-userauth' });
      continue;
    }
    const { method, details } = peer.decode(msg.UserauthRequest, packet);
    const offer = method === 'publickey' ? userauthFields.publickey.tryDecode(details) : undefined;
    if (offer?.signed ?? method === 'password') break;
    if (offer) peer.send(msg.PublicKeyOk, offer);
    else peer.send(msg.UserauthFailure, { methods: ['publickey', 'password'], partialSuccess: false });
  }
  peer.send(msg.UserauthSuccess, {});
}

/** Also in a request that a check has bent out of shape. A user's name may be the password too, and is no secret. */
export function holdsPassword(payload: Uint8Array, password: string | undefined): boolean {
  const [number = 0] = payload;
  if (!password || number < 50 || number > 79) return false;
  const request = number === msg.UserauthRequest.number ? msg.UserauthRequest.tryDecode(payload) : undefined;
  return request?.method !== 'publickey' && latin1(request?.details ?? payload).includes(latin1(encodeUtf8(password)));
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
  const request = (signature: Uint8Array | undefined, changes: KeyLogin['signed'] = {}) => {
    const fields = { signed: true, algorithm: algorithm.name, key: key.publicKey.blob, signature };
    const details = userauthFields.publickey.encode(fields);
    return msg.UserauthRequest.encode({ username, service, method: 'publickey', details, ...changes });
  };
  const sessionId = login.signed?.sessionId ?? peer.sessionId ?? new Uint8Array(0);
  const data = new Writer().string(sessionId).bytes(request(undefined, login.signed)).finish();
  return request(await key.sign(data, algorithm, peer.crypto));
}

export function algorithmFor({ publicKey }: Signer): SignatureAlgorithm {
  const found = known('userKey').find(({ keyType }) => keyType === publicKey.type);
  return found ?? skip(`The suite cannot log in with a key of type ${publicKey.type}.`);
}
