/** How a client judges the server's proof: step 3 of RFC 4253 §8. */
import { modularPower, type CryptoProvider } from '@hawser/crypto';
import { generateKey, type SignatureAlgorithm, type Signer } from '@hawser/keys';
import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import { ofClient, type Check } from '../../check.ts';
import { skip } from '../../outcomes.ts';
import { algorithmNamed } from '../../peer/catalogue.ts';
import type { Trial } from '../../trial.ts';
import { Signature } from './host-key-formats.ts';

interface Trusted {
  readonly name: string;
  readonly algorithm: SignatureAlgorithm;
  readonly key: Signer;
}

/** The algorithms that the client offers, and for which it trusts a key of ours. */
function trusted(t: Trial, pattern = /./, what = 'such'): [Trusted, ...Trusted[]] {
  const [first, ...others] = t.offered('hostKey', pattern, `${what} host key algorithm`).flatMap((name) => {
    const algorithm = algorithmNamed('hostKey', name);
    const key = t.target.hostKeys.find(({ publicKey }) => publicKey.type === algorithm?.keyType);
    return algorithm && key ? [{ name, algorithm, key }] : [];
  });
  return first ? [first, ...others] : skip(`It was given no ${what} host key to trust.`);
}

/** Some clients judge the proof only after NEWKEYS, so the sign of acceptance is that they log in. */
function refusesProof(t: Trial, { name, key }: Trusted, wrong: Partial<Signer>) {
  return t.refuses(async (form) => {
    const peer = await t.connect('proposed', { proposal: { hostKey: [name] } });
    const impostor: Signer = { publicKey: key.publicKey, sign: (...request) => key.sign(...request), ...wrong };
    peer.options = { ...peer.options, hostKeys: [form(key, impostor)] };
    await peer.goesOn();
  });
}

function refusesBlob(t: Trial, each: Trusted, change: (blob: Uint8Array) => Uint8Array) {
  return refusesProof(t, each, {
    async sign(...request) {
      const { name, blob } = Signature.decode(await each.key.sign(...request));
      return Signature.encode({ name, blob: change(blob) });
    },
  });
}

/** Primitives whose RSA signatures hold the right hash, in a block that `change` has altered. */
function paddingWith(crypto: CryptoProvider, change: (block: Uint8Array) => Uint8Array): CryptoProvider {
  return {
    ...crypto,
    rsaSigner: (key, hash) => (data) => {
      const signature = crypto.rsaSigner(key, hash)(data);
      const raise = (bytes: Uint8Array, exponent: Uint8Array) =>
        bigIntToBytes(modularPower(bytesToBigInt(bytes), bytesToBigInt(exponent), bytesToBigInt(key.n)), bytes.length);
      return raise(change(raise(signature, key.e)), key.d);
    },
  };
}

const WRONG_BLOCKS = [
  { name: 'a padding byte that is not 0xff', change: (block: Uint8Array) => block.map((b, at) => (at === 20 ? 1 : b)) },
  {
    name: 'a byte after the hash',
    change: (block: Uint8Array) => concatBytes([block.subarray(0, 2), block.subarray(3), Uint8Array.of(0)]),
  },
];

/** L of RFC 8032 §5.1 */
const ED25519_ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

export const hostKeyVerificationChecks: readonly Check[] = [
  ofClient('host-key.accepted', 'RFC 4253 §6.6', 'MUST', 'It takes each host key algorithm that it offers.', (t) =>
    t.each(trusted(t), async ({ name }) => (await t.connect('proposed', { proposal: { hostKey: [name] } })).goesOn()),
  ),

  ofClient('host-key.other-hash', 'RFC 4253 §8', 'MUST', 'It refuses a signature of any other exchange hash.', (t) =>
    t.each(trusted(t), (each) =>
      refusesProof(t, each, { sign: (hash, ...how) => each.key.sign(t.crypto.random(hash.length), ...how) }),
    ),
  ),

  ofClient('host-key.empty-signature', 'RFC 4253 §8', 'MUST', 'It refuses a signature with nothing in it.', (t) =>
    t.each(trusted(t), (each) => refusesBlob(t, each, () => new Uint8Array(0))),
  ),

  ofClient(
    'host-key.unknown',
    'RFC 5656 §4',
    'SHOULD',
    "It refuses a host key that is not the server's.",
    async (t) => {
      const [each] = trusted(t, /^(ssh-ed25519|ecdsa-sha2-nistp256)$/, 'Ed25519 or P-256');
      const stranger = await generateKey(each.name === 'ssh-ed25519' ? 'ed25519' : 'ecdsa', { crypto: t.crypto });
      await refusesProof(t, each, { publicKey: stranger.publicKey, sign: (...request) => stranger.sign(...request) });
    },
  ),

  ofClient(
    'host-key.other-algorithm',
    'RFC 4253 §8',
    'MUST',
    'It verifies with the algorithm that was negotiated, and so refuses SHA-1 in place of rsa-sha2.',
    async (t) => {
      const [each] = trusted(t, /^rsa-sha2-\d+$/, 'RSA');
      const sha1 = algorithmNamed('hostKey', 'ssh-rsa') ?? skip('The suite lacks ssh-rsa.');
      await refusesProof(t, each, { sign: (hash, _, crypto) => each.key.sign(hash, sha1, crypto) });
    },
  ),

  ofClient(
    'host-key.ecdsa-zero',
    'RFC 5656 §3.1.1',
    'MUST',
    'It refuses an ECDSA signature whose r and s are 0.',
    (t) =>
      t.each(trusted(t, /^ecdsa-sha2-nistp\d+$/, 'ECDSA'), (each) => refusesBlob(t, each, () => new Uint8Array(8))),
  ),

  ofClient(
    'host-key.rsa-padding',
    'RFC 8332 §5.3',
    'MUST',
    'It compares the whole of an RSA block, and does not just pick the hash out of it.',
    async (t) => {
      const [each] = trusted(t, /^rsa-sha2-\d+$/, 'RSA');
      const probe = async (crypto: CryptoProvider) =>
        String(await each.key.sign(new Uint8Array(0), each.algorithm, crypto));
      const inert = { ...t.crypto, rsaSigner: () => () => new Uint8Array(0) };
      if ((await probe(inert)) === (await probe(t.crypto))) skip('The RSA host key is not held in memory.');
      await t.each(WRONG_BLOCKS, ({ change }) =>
        refusesProof(t, each, { sign: (hash) => each.key.sign(hash, each.algorithm, paddingWith(t.crypto, change)) }),
      );
    },
  ),

  ofClient(
    'host-key.ed25519-range',
    'RFC 8709 §7',
    'MUST',
    'It refuses an Ed25519 signature whose S is not below the order of the group.',
    async (t) => {
      const [each] = trusted(t, /^ssh-ed25519$/, 'Ed25519');
      await refusesBlob(t, each, (blob) => {
        const s = bytesToBigInt(Uint8Array.from(blob.subarray(32)).reverse());
        return concatBytes([blob.subarray(0, 32), bigIntToBytes(s + ED25519_ORDER, 32).reverse()]);
      });
    },
  ),
];
