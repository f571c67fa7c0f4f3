/** Steps for checks of a client's login, in which we are the server. */
import { userauthFields, type LoginMethod } from '@hawser/userauth';
import type { ValueOf } from '@hawser/wire';
import { Deviation, Ended, ensure, skip } from '../../outcomes.ts';
import { nextAttempt } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import type { Peer } from '../../peer/peer.ts';

export type Request = ValueOf<typeof msg.UserauthRequest>;
export type KeyRequest = Request & ValueOf<typeof userauthFields.publickey>;

export async function nextRequest(peer: Peer): Promise<Request> {
  return peer.decode(msg.UserauthRequest, await nextAttempt(peer));
}

/** For a step that a client is free to take or leave. */
export async function unlessItLeaves<T>(step: Promise<T>, reason: string): Promise<T> {
  try {
    return await step;
  } catch (error) {
    if (error instanceof Ended) skip(reason);
    throw error;
  }
}

/** Lists `method` alone, until the client tries it. */
export async function steerTo(peer: Peer, method: LoginMethod): Promise<Request> {
  let request = await nextRequest(peer);
  for (let attempts = 0; request.method !== method; attempts++) {
    if (attempts === 20) skip(`It does not try ${method}.`);
    peer.send(msg.UserauthFailure, { methods: [method], partialSuccess: false });
    request = await unlessItLeaves(nextRequest(peer), `It does not try ${method}.`);
  }
  return request;
}

/** Its publickey requests up to the first that is signed, which comes first. Any key of `keyType` would do. */
export async function keyRequests(peer: Peer, keyType = /./): Promise<[KeyRequest, ...KeyRequest[]]> {
  const queries: KeyRequest[] = [];
  for (let attempts = 0; attempts < 20; attempts++) {
    const next = steerTo(peer, 'publickey');
    const request = await (attempts === 0 ? next : unlessItLeaves(next, 'It signs with no such key.'));
    const fields = userauthFields.publickey.tryDecode(request.details);
    ensure(fields, 'a well-formed publickey request', 'one that cannot be read');
    if (!keyType.test(fields.algorithm)) {
      peer.send(msg.UserauthFailure, { methods: ['publickey'], partialSuccess: false });
    } else if (fields.signed) {
      return [{ ...request, ...fields }, ...queries];
    } else {
      queries.push({ ...request, ...fields });
      peer.send(msg.PublicKeyOk, fields);
    }
  }
  throw new Deviation('a signature', 'twenty requests without one');
}

/** Lets it in, and sees that it knows. */
export async function welcome(peer: Peer): Promise<void> {
  peer.send(msg.UserauthSuccess, {});
  peer.stage = 'logged-in';
  await peer.expect(msg.ChannelOpen);
}

/** Ends the connection, and gives all that the command printed. */
export async function outputOf(peer: Peer): Promise<string> {
  peer.send(msg.Disconnect, { reason: 11, description: 'The check is over.', language: '' });
  const { stdout, stderr } = (await peer.exit()) ?? skip('What it shows cannot be seen, since it is no command.');
  return new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
}

/** Shown as it is, this only turns off bold and colours. */
const ESCAPE = '\u001b[0;22m';
export const TEXT_WITH_ESCAPE = `Ahoy-there ${ESCAPE}\r\n`;

export async function expectFiltered(peer: Peer): Promise<void> {
  const output = await outputOf(peer);
  if (!output.includes('Ahoy-there')) skip('It does not print the text.');
  ensure(!output.includes(ESCAPE), 'the escape character to be filtered', 'it in the output, as it was sent');
}
