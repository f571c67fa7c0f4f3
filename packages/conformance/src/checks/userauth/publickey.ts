/** RFC 4252 §7, and §9, which signs in the same way. */
import { PublicKey, type Signer } from '@hawser/keys';
import { userauthFields } from '@hawser/userauth';
import { equalBytes } from '@hawser/wire';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { algorithmNamed } from '../../peer/catalogue.ts';
import { algorithmFor, request, signedRequest, toBeSigned } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import { blamingTarget, type Peer } from '../../peer/peer.ts';
import {
  expectAccepted,
  expectNoSession,
  expectRejected,
  keyOf,
  NO_SUCH_NAME,
  NO_SUCH_USER,
  offering,
  query,
  refusesSigned,
  strangersKey,
  userOf,
  wouldDo,
} from './as-client.ts';
import { keyRequests, type KeyRequest } from './as-server.ts';
import { takingAnyKey } from './extensions.ts';

const SECTION = 'RFC 4252 §7';

/** The same key, whose signatures go through `change`. */
function tampering(key: Signer, change: (signature: Uint8Array) => Uint8Array): Signer {
  return { publicKey: key.publicKey, sign: async (...parameters) => change(await key.sign(...parameters)) };
}

export function expectSigned(peer: Peer, signed: KeyRequest): void {
  const algorithm = algorithmNamed('userKey', signed.algorithm) ?? skip(`The suite cannot verify ${signed.algorithm}.`);
  const details = userauthFields.publickey.encode({ ...signed, signature: undefined });
  const data = toBeSigned(peer.sessionId, msg.UserauthRequest.encode({ ...signed, details }));
  const key = blamingTarget('a public key', () => PublicKey.fromBlob(signed.key));
  const holds = signed.signature && algorithm.verify(key, data, signed.signature, peer.crypto);
  ensure(holds, `a ${algorithm.name} signature of the session identifier and the request`, 'one that does not hold');
}

export const publicKeyChecks: readonly Check[] = [
  ofServer(
    'publickey.accepted',
    SECTION,
    'MUST',
    'It accepts a good signature that no query came before.',
    async (t) => {
      const key = keyOf(t);
      const peer = await offering(t, 'publickey');
      await expectAccepted(peer, await signedRequest(peer, { username: userOf(t), key }), 'the signature');
    },
  ),

  ofServer(
    'publickey.query-echoed',
    SECTION,
    'MUST',
    'Its PK_OK repeats the algorithm and the key of the query.',
    async (t) => {
      const key = keyOf(t);
      const peer = await offering(t, 'publickey');
      peer.sendPayload(query(userOf(t), key));
      const echo = await peer.expect(msg.PublicKeyOk);
      ensure(echo.algorithm === algorithmFor(key).name, algorithmFor(key).name, `"${echo.algorithm}"`);
      ensure(equalBytes(echo.key, key.publicKey.blob), 'the key of the query', 'other bytes');
    },
  ),

  ofServer(
    'publickey.query-then-signature',
    SECTION,
    'MUST',
    'It accepts a good signature after a query.',
    async (t) => {
      const key = keyOf(t);
      const peer = await offering(t, 'publickey');
      await wouldDo(t, peer);
      await expectAccepted(peer, await signedRequest(peer, { username: userOf(t), key }), 'the signature');
    },
  ),

  ofServer(
    'publickey.query-unknown-key',
    SECTION,
    'MUST',
    'It answers a query about an unknown key with a failure or PK_OK.',
    async (t) => {
      const peer = await offering(t, 'publickey');
      peer.sendPayload(query(userOf(t), await strangersKey(t)));
      await peer.expectOneOf(msg.UserauthFailure, msg.PublicKeyOk);
    },
  ),

  ofServer('publickey.query-is-no-login', SECTION, 'MUST', 'A query about the right key lets nobody in.', async (t) => {
    const peer = await offering(t, 'publickey');
    ensure(await wouldDo(t, peer), 'USERAUTH_PK_OK', 'USERAUTH_FAILURE');
    await expectNoSession(t, peer);
  }),

  ofServer(
    'publickey.apart-from-kex',
    SECTION,
    'MUST',
    'It accepts an algorithm that the key exchange did not name.',
    async (t) => {
      const key = keyOf(t);
      const other = t.offered('hostKey').find((name) => name !== algorithmFor(key).name);
      const hostKey = [other ?? skip("Its only host key algorithm is that of the user's key.")];
      const peer = await offering(t, 'publickey', { proposal: { hostKey } });
      await expectAccepted(peer, await signedRequest(peer, { username: userOf(t), key }), 'the signature');
    },
  ),

  ofServer(
    'publickey.unknown-algorithm',
    SECTION,
    'MUST',
    'It simply rejects an algorithm that it does not know.',
    async (t) => {
      const key = await strangersKey(t);
      const peer = await offering(t, 'publickey');
      peer.sendPayload(query(userOf(t), key, NO_SUCH_NAME));
      await peer.expect(msg.UserauthFailure);
    },
  ),

  ofServer(
    'publickey.misnamed-algorithm',
    SECTION,
    'MUST',
    'It rejects the right key under an algorithm that it does not know.',
    async (t) => {
      const [right, algorithm] = [keyOf(t), algorithmFor(keyOf(t))];
      const key: Signer = { publicKey: right.publicKey, sign: (data) => right.sign(data, algorithm, t.crypto) };
      await refusesSigned(t, () => ({ key, algorithm: { ...algorithm, name: NO_SUCH_NAME } }));
    },
  ),

  ofServer(
    'publickey.unknown-key',
    SECTION,
    'MUST',
    "It rejects a good signature by a key that is not the user's.",
    (t) => refusesSigned(t, async () => ({ key: await strangersKey(t) })),
  ),

  ofServer('publickey.key-swapped', SECTION, 'MUST', 'Its approval of one key does not count for another.', (t) =>
    refusesSigned(t, async (peer) => (await wouldDo(t, peer), { key: await strangersKey(t) })),
  ),

  ofServer(
    'publickey.bad-signature',
    SECTION,
    'MUST',
    'It rejects the right key with a signature that does not hold.',
    async (t) => {
      const damages = [
        {
          name: 'one bit changed',
          change: (bytes: Uint8Array) => bytes.map((byte, at) => (at === bytes.length - 9 ? byte ^ 1 : byte)),
        },
        { name: 'empty', change: () => new Uint8Array(0) },
      ];
      await t.each(damages, ({ change }) => refusesSigned(t, () => ({ key: tampering(keyOf(t), change) })));
    },
  ),

  ofServer(
    'publickey.other-session',
    SECTION,
    'MUST',
    'It rejects a signature that was made for another session.',
    async (t) => {
      const { sessionId = new Uint8Array(0) } = await t.connect('keyed');
      await refusesSigned(t, () => ({ signed: { sessionId } }));
    },
  ),

  ofServer(
    'publickey.other-request',
    SECTION,
    'MUST',
    'It rejects a signature that was made for another user or service.',
    async (t) => {
      const changes = [
        { name: 'another user', signed: { username: NO_SUCH_USER } },
        { name: 'another service', signed: { service: NO_SUCH_NAME } },
      ];
      await t.each(changes, ({ signed }) => refusesSigned(t, () => ({ signed })));
    },
  ),

  ofClient(
    'publickey.request-format',
    SECTION,
    'MUST',
    'Its algorithm fits its key, and only a request that says so has a signature.',
    async (t) => {
      for (const { signed, signature, algorithm, key } of await keyRequests(await takingAnyKey(t))) {
        ensure(
          signed === (signature !== undefined),
          signed ? 'a signature' : 'a query with no signature',
          signed ? 'none' : 'one',
        );
        const { keyType } = algorithmNamed('userKey', algorithm) ?? skip(`The suite does not know ${algorithm}.`);
        const { type } = blamingTarget('a public key', () => PublicKey.fromBlob(key));
        ensure(type === keyType, `a key for ${algorithm}`, `one of type ${type}`);
      }
    },
  ),

  ofClient('publickey.signature', SECTION, 'MUST', 'It signs the session identifier and its request.', async (t) => {
    const peer = await takingAnyKey(t);
    expectSigned(peer, (await keyRequests(peer))[0]);
  }),

  ofServer(
    'hostbased.unknown-key',
    'RFC 4252 §9',
    'MUST',
    'It rejects a good signature by a key that is not that of the host named.',
    async (t) => {
      const peer = await offering(t, 'hostbased');
      const key = await strangersKey(t);
      const fields = {
        algorithm: 'ssh-ed25519',
        key: key.publicKey.blob,
        clientHost: 'localhost.',
        clientUsername: userOf(t),
      };
      const encode = (signature?: Uint8Array) =>
        request(userOf(t), 'hostbased', userauthFields.hostbased.encode({ ...fields, signature }));
      const signature = await key.sign(toBeSigned(peer.sessionId, encode()), algorithmFor(key));
      await expectRejected(peer, encode(signature), 'an unknown host key');
    },
  ),
];
