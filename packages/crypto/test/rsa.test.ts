import { checkPrimeSync } from 'node:crypto';
import { nodeProvider, portableProvider } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt } from '@hawser/wire';
import { invert, pow } from '@noble/curves/abstract/modular.js';
import { expect } from 'chai';
import fc from 'fast-check';
import { isProbablePrime } from '../src/portable/rsa-generation.ts';
import { rsaKeyFromPrimes } from '../src/rsa-key.ts';
import {
  anyBytes,
  expectError,
  expectRejection,
  expectSameOnBoth,
  filled,
  flipped,
  hashNames,
  onEachProvider,
  utf8,
} from './providers.ts';

const mersenne = (exponent) => 2n ** exponent - 1n;
const data = utf8('message');

/** The modulus has 1,386 bits, so most signatures start with a small byte, and many with a zero. */
const key = rsaKeyFromPrimes(mersenne(1279n), mersenne(107n));
const [n, e, d] = [key.n, key.e, key.d].map(bytesToBigInt);

function expectSoundKey(generated, bits) {
  expect(bytesToBigInt(generated.n).toString(2)).to.have.length(bits);
  expect([generated.p, generated.q].map((prime) => checkPrimeSync(prime))).to.deep.equal([true, true]);
  const signature = expectSameOnBoth((crypto) => crypto.rsaSigner(generated, 'sha512')(data));
  expect(expectSameOnBoth((crypto) => crypto.rsaVerify(generated, 'sha512', data, signature))).to.equal(true);
}

onEachProvider('RSA', (crypto) => {
  const sign = (message = data) => crypto.rsaSigner(key, 'sha256')(message);
  const verify = (signature, publicKey = key) => crypto.rsaVerify(publicKey, 'sha256', data, signature);
  const paddedBlock = () => bigIntToBytes(pow(bytesToBigInt(sign()), e, n), key.n.length);

  it('generates a sound key of the size asked for', async () => {
    expectSoundKey(await crypto.rsaGenerate(2048), 2048);
  });

  it('refuses to generate a key of a size that cannot be used', async () => {
    for (const bits of [512, 2047, 16392, NaN]) await expectRejection('INVALID_ARGUMENT', crypto.rsaGenerate(bits));
  });

  it('refuses another message, another hash or a changed signature', () => {
    expect(verify(sign())).to.equal(true);
    expect(verify(sign(utf8('other')))).to.equal(false);
    expect(crypto.rsaVerify(key, 'sha512', data, sign())).to.equal(false);
    expect(verify(flipped(sign(), 100))).to.equal(false);
  });

  it('keeps the leading zero of a signature, and wants it back', () => {
    const messages = Array.from({ length: 16 }, (_, i) => Uint8Array.of(i));
    const message = messages.find((candidate) => sign(candidate)[0] === 0);
    const signature = sign(message);
    expect(signature).to.have.length(key.n.length);
    expect(crypto.rsaVerify(key, 'sha256', message, signature)).to.equal(true);
    expect(crypto.rsaVerify(key, 'sha256', message, signature.subarray(1))).to.equal(false);
    expect(crypto.rsaVerify(key, 'sha256', message, Uint8Array.of(0, ...signature))).to.equal(false);
  });

  it('refuses a signature of zero, or not below the modulus', () => {
    for (const value of [0n, n, bytesToBigInt(sign()) + n]) {
      expect(verify(bigIntToBytes(value, key.n.length))).to.equal(false);
    }
  });

  it('refuses a block with any other padding, or with bytes after the digest', () => {
    const signBlock = (block) => bigIntToBytes(pow(bytesToBigInt(block), d, n), key.n.length);
    const block = paddedBlock();
    expect(verify(signBlock(block))).to.equal(true);
    for (const bad of [block.with(1, 2), block.with(20, 0xfe), Uint8Array.of(0, 1, ...block.subarray(4), 7, 7)]) {
      expect(verify(signBlock(bad))).to.equal(false);
    }
  });

  it('takes integers with a leading zero, as an mpint has', () => {
    const padded = Object.fromEntries(Object.entries(key).map(([name, value]) => [name, Uint8Array.of(0, ...value)]));
    expect(crypto.rsaSigner(padded, 'sha256')(data)).to.deep.equal(sign());
    expect(verify(sign(), padded)).to.equal(true);
  });

  it('refuses an exponent of 1, for which anybody can sign', () => {
    expect(verify(paddedBlock(), { n: key.n, e: Uint8Array.of(1) })).to.equal(false);
  });

  it('takes an exponent of up to 33 bits', () => {
    const totient = (mersenne(107n) - 1n) * (mersenne(1279n) - 1n);
    const verifiesWith = (prime) => {
      const signature = pow(bytesToBigInt(paddedBlock()), invert(prime, totient), n);
      return verify(bigIntToBytes(signature, key.n.length), { n: key.n, e: bigIntToBytes(prime) });
    };
    expect([verifiesWith(2n ** 33n - 9n), verifiesWith(2n ** 33n + 17n)]).to.deep.equal([true, false]);
  });

  it('refuses an empty or undersized key', () => {
    expect(verify(filled(0), { n: filled(0), e: filled(0) })).to.equal(false);
    expectError('INVALID_KEY', () => crypto.rsaSigner(rsaKeyFromPrimes(mersenne(607n), mersenne(127n)), 'sha256'));
  });

  it('refuses a private key in which any one number is wrong', () => {
    for (const [name, value] of Object.entries(key)) {
      for (const bad of [flipped(value, 9), filled(0), Uint8Array.of(1)]) {
        expectError('INVALID_KEY', () => crypto.rsaSigner({ ...key, [name]: bad }, 'sha256'));
      }
    }
  });
});

describe('RSA on both providers', () => {
  for (const hash of hashNames) {
    it(`gives the same signatures with ${hash}, and accepts them`, () => {
      fc.assert(
        fc.property(anyBytes(0, 200), (message) => {
          const signature = expectSameOnBoth((crypto) => crypto.rsaSigner(key, hash)(message));
          expect(expectSameOnBoth((crypto) => crypto.rsaVerify(key, hash, message, signature))).to.equal(true);
        }),
        { numRuns: 10 },
      );
    });
  }

  it('has room for SHA-512 in the smallest key', async () => {
    expectSoundKey(await nodeProvider.rsaGenerate(1024), 1024);
  });
});

describe('RSA on BigInt', () => {
  it('withholds a signature that is wrong modulo one factor', () => {
    const withCompositeFactor = rsaKeyFromPrimes(mersenne(521n) * mersenne(127n), mersenne(607n));
    const sign = portableProvider.rsaSigner(withCompositeFactor, 'sha256');
    expectError('SIGNING_FAILED', () => sign(data));
  });

  it('generates a key where there is no SubtleCrypto', async () => {
    Object.defineProperty(globalThis.crypto, 'subtle', { value: undefined, configurable: true });
    try {
      expectSoundKey(await portableProvider.rsaGenerate(1032), 1032);
    } finally {
      delete globalThis.crypto.subtle;
    }
  });

  it('tells primes from a Carmichael number and from a strong pseudoprime to base 2', async () => {
    const carmichael = 1171n * 2341n * 3511n;
    const candidates = [65537n, 2n ** 255n - 19n, carmichael, mersenne(67n)];
    expect(await Promise.all(candidates.map(isProbablePrime))).to.deep.equal([true, true, false, false]);
  });
});
