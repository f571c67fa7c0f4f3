import { concatBytes } from '@hawser/wire';
import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyBytes, expectError, expectSameOnBoth, filled, flipped, hex, onEachProvider } from './providers.ts';

const { Point } = ed25519;
const order = Point.Fn.ORDER;

/** RFC 8032 §7.1, tests 1 and 2. */
const vectors = [
  {
    seed: hex('9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60'),
    publicKey: hex('d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a'),
    data: hex(''),
    signature: hex(`e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155
                    5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b`),
  },
  {
    seed: hex('4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb'),
    publicKey: hex('3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c'),
    data: hex('72'),
    signature: hex(`92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da
                    085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00`),
  },
];

onEachProvider('Ed25519', (crypto) => {
  const { seed, publicKey, data, signature } = vectors[1];

  /** A signature with the given R, where the signer takes R to be [nonce]B. */
  function signWith(r, nonce) {
    const k = bytesToNumberLE(crypto.hash('sha512', concatBytes([r, publicKey, data])));
    const { scalar } = ed25519.utils.getExtendedPublicKey(seed);
    return concatBytes([r, numberToBytesLE((nonce + k * scalar) % order, 32)]);
  }

  it('gives the keys and signatures of RFC 8032', () => {
    for (const vector of vectors) {
      expect(crypto.ed25519PublicKey(vector.seed)).to.deep.equal(vector.publicKey);
      expect(crypto.ed25519Signer(vector.seed)(vector.data)).to.deep.equal(vector.signature);
      expect(crypto.ed25519Verify(vector.publicKey, vector.data, vector.signature)).to.equal(true);
    }
  });

  it('refuses a changed message, key or signature', () => {
    expect(crypto.ed25519Verify(publicKey, flipped(data, 0), signature)).to.equal(false);
    for (let bit = 3; bit < 256; bit += 7) {
      expect(crypto.ed25519Verify(flipped(publicKey, bit), data, signature)).to.equal(false);
      expect(crypto.ed25519Verify(publicKey, data, flipped(signature, 2 * bit))).to.equal(false);
    }
  });

  it('refuses an S that is not reduced', () => {
    const s = numberToBytesLE(bytesToNumberLE(signature.subarray(32)) + order, 32);
    expect(crypto.ed25519Verify(publicKey, data, concatBytes([signature.subarray(0, 32), s]))).to.equal(false);
  });

  it('refuses an R of small order, reduced or not', () => {
    const unreducedIdentity = numberToBytesLE(Point.Fp.ORDER + 1n, 32);
    expect(crypto.ed25519Verify(publicKey, data, signWith(Point.BASE.toBytes(), 1n))).to.equal(true);
    expect(crypto.ed25519Verify(publicKey, data, signWith(Point.ZERO.toBytes(), 0n))).to.equal(false);
    expect(crypto.ed25519Verify(publicKey, data, signWith(unreducedIdentity, 0n))).to.equal(false);
  });

  it('refuses a signature that holds only after multiplying by the cofactor', () => {
    const r = Point.BASE.add(Point.fromHex(ED25519_TORSION_SUBGROUP[1])).toBytes();
    expect(ed25519.verify(signWith(r, 1n), data, publicKey)).to.equal(true);
    expect(crypto.ed25519Verify(publicKey, data, signWith(r, 1n))).to.equal(false);
  });

  it('refuses a key of small order in any encoding, since anybody can sign for it', () => {
    const forgery = concatBytes([Point.BASE.toBytes(), numberToBytesLE(1n, 32)]);
    const unreduced = [0n, 1n].map((y) => numberToBytesLE(Point.Fp.ORDER + y, 32));
    const keys = [...ED25519_TORSION_SUBGROUP.map(hex), ...unreduced].flatMap((key) => [key, flipped(key, 255)]);
    // The equation holds for at least one message in eight.
    for (const key of keys) {
      for (let i = 0; i < 64; i++) expect(crypto.ed25519Verify(key, Uint8Array.of(i), forgery)).to.equal(false);
    }
  });

  it('refuses a key, signature or seed of the wrong length', () => {
    for (const resize of [() => filled(0), (bytes) => bytes.subarray(0, -1), (bytes) => Uint8Array.of(...bytes, 0)]) {
      expect(crypto.ed25519Verify(resize(publicKey), data, signature)).to.equal(false);
      expect(crypto.ed25519Verify(publicKey, data, resize(signature))).to.equal(false);
      expectError('INVALID_KEY', () => crypto.ed25519Signer(resize(seed)));
      expectError('INVALID_KEY', () => crypto.ed25519PublicKey(resize(seed)));
    }
  });
});

describe('Ed25519 on both providers', () => {
  it('gives the same keys and signatures, and accepts them', () => {
    fc.assert(
      fc.property(anyBytes(32), anyBytes(0, 200), (seed, data) => {
        const publicKey = expectSameOnBoth((crypto) => crypto.ed25519PublicKey(seed));
        const signature = expectSameOnBoth((crypto) => crypto.ed25519Signer(seed)(data));
        expect(expectSameOnBoth((crypto) => crypto.ed25519Verify(publicKey, data, signature))).to.equal(true);
      }),
      { numRuns: 40, examples: [[filled(32), filled(0)]] },
    );
  });
});
