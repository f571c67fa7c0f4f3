/** RFC 8332, for a user's key. These checks need an RSA key. */
import { rsaSha2_256, rsaSha2_512, sshRsa, type SignatureAlgorithm, type Signer } from '@hawser/keys';
import { string, struct, text } from '@hawser/wire';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip, Skip } from '../../outcomes.ts';
import { signedRequest } from '../../peer/login.ts';
import type { Trial } from '../../trial.ts';
import { attempt, expectAccepted, keyOf, offering, userOf, wouldDo } from './as-client.ts';
import { keyRequests } from './as-server.ts';
import { announcing, indicatorOf, serverSigAlgs, sigAlgs } from './extensions.ts';
import { expectSigned } from './publickey.ts';

const SHA2 = [rsaSha2_256, rsaSha2_512];
const Signature = /* @__PURE__ */ struct('signature', { name: text, bytes: string });

/** Those of the two that a server says it would take. */
async function takenAlgorithms(t: Trial): Promise<SignatureAlgorithm[]> {
  if (keyOf(t).publicKey.type !== 'ssh-rsa') skip('The key that was given is no RSA key.');
  const peer = await offering(t, 'publickey');
  const taken = [];
  for (const algorithm of SHA2) if (await wouldDo(t, peer, algorithm.name)) taken.push(algorithm);
  return taken;
}

/** What a client signs with RSA, once it has been sent `extensions`. */
async function signedWithRsa(t: Trial, ...extensions: Parameters<typeof announcing>[1]) {
  const peer = await announcing(t, extensions);
  await peer.reach('service');
  const [signed] = await keyRequests(peer, /rsa/);
  return { peer, signed };
}

/** Runs `script` for each of the two that a client takes up when the server names it alone. It need not have both. */
async function eachSha2(
  t: Trial,
  script: (result: Awaited<ReturnType<typeof signedWithRsa>>) => unknown,
): Promise<void> {
  const used: string[] = [];
  indicatorOf(t);
  await t.each(SHA2, async ({ name }) => {
    const result = await signedWithRsa(t, sigAlgs(name)).catch((error: unknown) => {
      if (!(error instanceof Skip)) throw error;
    });
    if (result?.signed.algorithm !== name) return;
    used.push(name);
    await script(result);
  });
  if (used.length === 0) skip('It has no RSA key, or signs with neither rsa-sha2-256 nor rsa-sha2-512.');
}

export const rsaChecks: readonly Check[] = [
  ofServer(
    'rsa-login.accepted',
    'RFC 8332 §3.2',
    'MUST',
    'It accepts a signature by each SHA-2 algorithm that it approves of.',
    async (t) => {
      await t.each(await takenAlgorithms(t), async (algorithm) => {
        const peer = await t.connect('service');
        await expectAccepted(
          peer,
          await signedRequest(peer, { username: userOf(t), key: keyOf(t), algorithm }),
          'the signature',
        );
      });
    },
  ),

  ofServer(
    'rsa-login.wrong-hash',
    'RFC 8332 §3',
    'MUST',
    'It rejects a SHA-1 signature that is labelled as SHA-2.',
    async (t) => {
      await t.each(await takenAlgorithms(t), (algorithm) =>
        t.refuses(async (form) => {
          const peer = await t.connect('service');
          const sign: Signer['sign'] = async (data) => {
            const { bytes } = Signature.decode(await keyOf(t).sign(data, form(algorithm, sshRsa), t.crypto));
            return Signature.encode({ name: algorithm.name, bytes });
          };
          const key = { publicKey: keyOf(t).publicKey, sign };
          return attempt(peer, await signedRequest(peer, { username: userOf(t), key, algorithm }));
        }),
      );
    },
  ),

  ofServer(
    'rsa-login.announced',
    'RFC 8332 §3.3',
    'SHOULD',
    'If it takes SHA-2 signatures, it names them in server-sig-algs.',
    async (t) => {
      await t.each(await takenAlgorithms(t), async ({ name }) => {
        const names = await serverSigAlgs(t);
        ensure(names?.includes(name), `${name} in server-sig-algs`, names?.join() ?? 'no such extension');
      });
    },
  ),

  ofClient(
    'rsa-login.same-name',
    'RFC 8332 §3.2',
    'MUST',
    'Its signature names the same algorithm as its request.',
    (t) =>
      eachSha2(t, ({ signed: { algorithm, signature } }) => {
        const name = signature && Signature.tryDecode(signature)?.name;
        ensure(name === algorithm, `a signature named ${algorithm}`, name ?? 'a malformed one');
      }),
  ),

  ofClient(
    'rsa-login.signature',
    'RFC 8332 §3',
    'MUST',
    'It sends an ssh-rsa key, and signs with the hash that it names.',
    (t) => eachSha2(t, ({ peer, signed }) => expectSigned(peer, signed)),
  ),

  ofClient(
    'ext-info.any-order',
    'RFC 8308 §2.5',
    'MUST',
    'It reads server-sig-algs wherever that stands among the extensions.',
    async (t) => {
      const other = { name: 'other@conform.invalid', value: new Uint8Array(0) };
      await eachSha2(t, async ({ signed: { algorithm } }) => {
        const { signed } = await signedWithRsa(t, other, sigAlgs(algorithm), {
          ...other,
          name: 'last@conform.invalid',
        });
        ensure(signed.algorithm === algorithm, `${algorithm}, as when it stood first`, signed.algorithm);
      });
    },
  ),
];
