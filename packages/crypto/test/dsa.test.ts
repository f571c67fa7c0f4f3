import { verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dsaKeyProblem, dsaSigner, dsaVerify, nodeProvider, portableProvider } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, concatBytes, encodeUtf8, SshError, toHex } from '@hawser/wire';
import { expect } from 'chai';

// The key is that of RFC 6979 A.2.1. The signatures named `openssl` were made with it by node:crypto.
const vectors = JSON.parse(readFileSync(new URL('dsa-vectors.json', import.meta.url), 'utf8'));
const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
const key = Object.fromEntries(Object.entries(vectors.key).map(([name, hex]) => [name, fromHex(hex)]));
const [p, q, x] = [key.p, key.q, key.x].map((bytes) => bytesToBigInt(bytes));
const keyWith = (changes) => ({
  ...key,
  ...Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, bigIntToBytes(value)])),
});
const pair = (r, s) => concatBytes([bigIntToBytes(r, 20), bigIntToBytes(s, 20)]);

const published = {
  sample: '2e1a0c2562b2912caaf89186fb0f42001585da5529efb6b0aff2d7a68eb70ca313022253b9a88df5',
  test: '42ab2052fd43e123f0607f115052a67dcd9c5c77183916b0230d45b9931491d4c6b0bd2fb4aaf088',
};
const sample = encodeUtf8('sample');
const signature = fromHex(published.sample);

for (const crypto of [nodeProvider, portableProvider]) {
  describe(`DSA on the ${crypto.name} provider`, () => {
    it('makes and accepts the signatures of RFC 6979 A.2.1', () => {
      for (const [message, expected] of Object.entries(published)) {
        expect(toHex(dsaSigner(key, crypto)(encodeUtf8(message)))).to.equal(expected);
        expect(dsaVerify(key, encodeUtf8(message), fromHex(expected), crypto)).to.equal(true);
      }
    });

    for (const [name, at] of Object.entries({ r: 0, s: 20 })) {
      const { message, deterministic, openssl } = vectors.leadingZero[name];
      const data = encodeUtf8(message);

      it(`keeps the zero byte that starts ${name}`, () => {
        const ours = dsaSigner(key, crypto)(data);
        expect(toHex(ours)).to.equal(deterministic);
        expect(ours[at]).to.equal(0);
        const publicKey = { key: vectors.spki, encoding: 'base64', format: 'der', type: 'spki' };
        expect(verify('sha1', data, { ...publicKey, dsaEncoding: 'ieee-p1363' }, ours)).to.equal(true);
      });

      it(`accepts OpenSSL's signature whose ${name} starts with a zero byte, but not without that byte`, () => {
        const theirs = fromHex(openssl);
        expect(theirs[at]).to.equal(0);
        expect(dsaVerify(key, data, theirs, crypto)).to.equal(true);
        const shortened = concatBytes([theirs.subarray(0, at), theirs.subarray(at + 1)]);
        expect(dsaVerify(key, data, shortened, crypto)).to.equal(false);
      });
    }
  });
}

describe('DSA', () => {
  const crypto = nodeProvider;

  it('draws fresh masks for each signature, which do not show in the result', () => {
    for (const byte of [0, 0xff]) {
      let draws = 0;
      const random = (length) => (draws++, new Uint8Array(length).fill(byte));
      const sign = dsaSigner(key, { ...crypto, random });
      draws = 0;
      expect(toHex(sign(sample))).to.equal(published.sample);
      expect(draws).to.equal(2);
    }
  });

  const [r, s] = [signature.subarray(0, 20), signature.subarray(20)].map((bytes) => bytesToBigInt(bytes));
  const badSignatures = {
    'no bytes': new Uint8Array(),
    'a spare zero before s': concatBytes([bigIntToBytes(r, 20), bigIntToBytes(s, 21)]),
    'r of 0': pair(0n, s),
    'r of 1 and s of 0': pair(1n, 0n),
    'r of 1 and s of q': pair(1n, q),
    'q added to r': pair(r + q, s),
    'q added to s': pair(r, s + q),
    'another s': pair(r, s + 1n),
    'another message': fromHex(published.test),
  };
  for (const [name, bad] of Object.entries(badSignatures)) {
    it(`refuses a signature with ${name}`, () => {
      expect(dsaVerify(key, sample, bad, crypto)).to.equal(false);
    });
  }

  const badKeys = [
    ['p of 1023 bits', { p: p >> 1n }, /p has 1023 bits/],
    ['p of 4097 bits', { p: (1n << 4096n) + 1n }, /p has 4097 bits/],
    ['a giant y', { y: 1n << 80_000n }, /at most 4096 bits/],
    ['q of 0', { q: 0n }, /q must have 160 bits/],
    ['q of 161 bits', { q: 2n * q + 1n }, /q must have 160 bits/],
    ['an even p', { p: p + q }, /must be odd/],
    ['q that does not divide p - 1', { q: q + 2n }, /must divide/],
    ...['g', 'y'].flatMap((name) =>
      Object.entries({ 0: 0n, 1: 1n, 'p - 1': p - 1n, 'p + 1': p + 1n }).map(([label, value]) => [
        `${name} of ${label}`,
        { [name]: value },
        /must lie between/,
      ]),
    ),
  ];
  for (const [name, changes, problem] of badKeys) {
    it(`refuses a key with ${name}`, () => {
      expect(dsaKeyProblem(keyWith(changes))).to.match(problem);
      expect(dsaVerify(keyWith(changes), sample, signature, crypto)).to.equal(false);
      expect(() => dsaSigner(keyWith(changes), crypto))
        .to.throw(SshError)
        .with.property('code', 'INVALID_KEY');
    });
  }

  // Negating g or y leaves the equation true whenever its exponent is even, so about half of these would pass.
  for (const name of ['g', 'y']) {
    it(`accepts no signature when ${name} lies outside the subgroup`, () => {
      const outside = keyWith({ [name]: p - bytesToBigInt(key[name]) });
      const sign = dsaSigner(key, crypto);
      for (let i = 0; i < 12; i++) {
        expect(dsaVerify(outside, Uint8Array.of(i), sign(Uint8Array.of(i)), crypto)).to.equal(false);
      }
    });
  }

  it('does not sign with an x that is out of range or belongs to another key', () => {
    for (const wrong of [0n, x + 1n, x + q]) {
      expect(() => dsaSigner(keyWith({ x: wrong }), crypto)).to.throw(SshError, /do not belong together/);
    }
  });
});
