/** Servers that send a wrong proof, and clients that take one. */
import { modularPower } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, concatBytes, encodeUtf8, Reader, toHex } from '@hawser/wire';
import { Signature } from '../../src/checks/kex/host-key-formats.ts';
import { algorithmNamed } from '../../src/peer/catalogue.ts';
import { negotiate } from '../../src/peer/negotiate.ts';
import { hostKeys } from '../targets.ts';
import { asString, playing } from './kex-peer.ts';

const [ed25519, ecdsa, rsa] = hostKeys;

const joined = (...parts) => concatBytes(parts.map((part) => asString(part.charAt ? encodeUtf8(part) : part)));
const withZero = (bytes) => concatBytes([Uint8Array.of(0), bytes]);

function stringsOf(bytes, count) {
  const reader = new Reader(bytes);
  return Array.from({ length: count }, () => reader.string());
}

function serving(got, key, { blob = key.publicKey.blob, sign = (...request) => key.sign(...request) }) {
  const signer = { publicKey: { type: key.publicKey.type, blob }, sign };
  return () => ({ got, target: playing('server', { hostKeys: [signer] }) });
}

function signing(got, key, change) {
  const sign = (...request) => {
    const fields = Signature.decode(key.sign(...request));
    return Signature.encode({ ...fields, ...change(fields.blob) });
  };
  return serving(got, key, { sign });
}

/** A client that also takes a signature when `isExcused`, which gets the real verifier as `holds`. */
function verifying(isExcused, { isStrict = true, got = /it went on/ } = {}) {
  const proposed = ({ round }) => {
    const agreed = negotiate(round.ours, round.theirs);
    const verify = (key, hash, signature, crypto) => {
      const holds = (fields, algorithm = agreed.hostKey) =>
        algorithm.verify(key, hash, Signature.encode(fields), crypto);
      const fields = Signature.decode(signature);
      return (isStrict && holds(fields)) || isExcused({ ...fields, key, hash, crypto, holds });
    };
    round.agreed = agreed && { ...agreed, hostKey: { ...agreed.hostKey, verify } };
  };
  return () => ({ got, target: playing('client', {}, { proposed }) });
}

const [, rsaE, rsaN] = stringsOf(rsa.publicKey.blob, 3);
const [, , ecdsaPoint] = stringsOf(ecdsa.publicKey.blob, 3);

export const wrongHostKeys = {
  'host-key.signs-hash': serving(/rsa-sha2-512 signature .* does not hold/, rsa, {
    sign: (hash, algorithm, crypto) => rsa.sign(crypto.hash('sha512', hash), algorithm),
  }),
  'host-key.format-name': serving(/format ssh-rsa, but got "rsa-sha2-512"/, rsa, {
    blob: joined('rsa-sha2-512', rsaE, rsaN),
  }),
  'host-key.signature-name': signing(/named rsa-sha2-512, but got "ssh-rsa"/, rsa, () => ({ name: 'ssh-rsa' })),
  'host-key.dsa-signature': serving(
    /of 40 bytes, but got 41/,
    { publicKey: { type: 'ssh-dss', blob: joined('ssh-dss') } },
    { sign: () => joined('ssh-dss', new Uint8Array(41)) },
  ),
  'host-key.ecdsa-key': serving(/the identifier nistp256/, ecdsa, {
    blob: joined('ecdsa-sha2-nistp256', 'P-256', ecdsaPoint),
  }),
  'host-key.ecdsa-signature': signing(/r as a positive mpint with no needless byte/, ecdsa, (blob) => ({
    blob: joined(...stringsOf(blob, 2).map(withZero)),
  })),
  'host-key.rsa-key': serving(/e before n/, rsa, { blob: joined('ssh-rsa', rsaN, rsaE) }),
  'host-key.rsa-signature': signing(/of 256 bytes, but got 257/, rsa, (blob) => ({ blob: withZero(blob) })),
  'host-key.ed25519-key': serving(/of 32 bytes, but got 33/, ed25519, {
    blob: joined('ssh-ed25519', withZero(ed25519.publicKey.blob.subarray(-32))),
  }),
  'host-key.ed25519-signature': signing(/of 64 bytes, but got 65/, ed25519, (blob) => ({ blob: withZero(blob) })),

  'host-key.accepted': verifying(({ name, blob, holds }) => name !== 'rsa-sha2-256' && holds({ name, blob }), {
    isStrict: false,
    got: /NEWKEYS, but got the end/,
  }),
  'host-key.other-hash': verifying(({ name, blob }) => name.startsWith('ecdsa') && blob.length > 8),
  'host-key.empty-signature': verifying(({ blob }) => blob.length === 0),
  'host-key.unknown': verifying(() => false),
  'host-key.other-algorithm': verifying(({ name, blob, holds }) =>
    holds({ name, blob }, algorithmNamed('hostKey', name)),
  ),
  'host-key.ecdsa-zero': verifying(({ blob }) => stringsOf(blob, 2).every(({ length }) => length === 0)),
  'host-key.rsa-padding': verifying(({ blob, hash, crypto }) => {
    const block = toHex(bigIntToBytes(modularPower(...[blob, rsaE, rsaN].map(bytesToBigInt))));
    // It checks the padding, and not that the hash is the end of the block.
    return new RegExp(`^01(ff)+0030.{36}${toHex(crypto.hash('sha512', hash))}`).test(block);
  }),
  'host-key.ed25519-range': verifying(({ name, blob, holds }) => {
    const s =
      bytesToBigInt(blob.slice(32).reverse()) % 0x1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3edn;
    return holds({ name, blob: concatBytes([blob.subarray(0, 32), bigIntToBytes(s, 32).reverse()]) });
  }),
};
