import { getDiffieHellman } from 'node:crypto';
import { bigIntToBytes, bytesToBigInt } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyBytes, expectError, expectSameOnBoth, filled, onEachProvider } from './providers.ts';

const groupOf = (openssl) => ({ prime: bytesToBigInt(openssl.getPrime()), generator: 2n });
const group = groupOf(getDiffieHellman('modp14'));
const { prime } = group;

onEachProvider('finite-field Diffie-Hellman', (crypto) => {
  for (const name of ['modp2', 'modp14']) {
    it(`agrees with OpenSSL in ${name}`, () => {
      const openssl = getDiffieHellman(name);
      const ours = crypto.diffieHellman(groupOf(openssl), crypto.random);
      const secret = ours.agree(openssl.generateKeys());
      expect(bytesToBigInt(secret)).to.equal(bytesToBigInt(openssl.computeSecret(ours.publicKey)));
    });
  }

  it('has an exponent of 512 bits, whatever the random bytes', () => {
    let expected = 2n;
    for (let i = 0; i < 511; i++) expected = expected ** 2n % prime;
    expect(crypto.diffieHellman(group, filled).publicKey).to.deep.equal(bigIntToBytes(expected, 256));
  });

  it('takes values from 2 to p − 2, and no others', () => {
    const ours = crypto.diffieHellman(group, () => filled(64, 2));
    for (const value of [0n, 1n, prime - 1n, prime, prime + 2n, prime << 8n]) {
      expect(ours.agree(bigIntToBytes(value))).to.equal(undefined);
    }
    // The exponent is even, so −2 gives what 2 does.
    for (const value of [2n, prime - 2n]) expect(ours.agree(bigIntToBytes(value))).to.deep.equal(ours.publicKey);
  });

  it('refuses a secret of 1, which a group that is not safe can give', () => {
    // 2 has order 1,024 here, and the exponent is 2^511.
    const ours = crypto.diffieHellman({ prime: 2n ** 1024n - 1n, generator: 7n }, filled);
    expect(ours.agree(Uint8Array.of(2))).to.equal(undefined);
  });

  it('refuses a group of the wrong size or shape', () => {
    const primes = [2n ** 1023n - 1n, 2n ** 8192n + 1n, prime + 1n, -prime].map((bad) => ({ prime: bad }));
    const generators = [1n, prime - 1n].map((generator) => ({ generator }));
    for (const change of [...primes, ...generators]) {
      expectError('INVALID_ARGUMENT', () => crypto.diffieHellman({ ...group, ...change }, crypto.random));
    }
  });
});

describe('finite-field Diffie-Hellman on both providers', () => {
  it('gives the same bytes for any odd modulus, generator and value', () => {
    const moduli = fc.bigInt(2n ** 1023n, 2n ** 1100n).map((value) => value | 1n);
    fc.assert(
      fc.property(
        moduli,
        fc.bigInt(2n, 2n ** 1000n),
        anyBytes(64),
        anyBytes(0, 130),
        (modulus, generator, seed, value) => {
          expectSameOnBoth((crypto) => {
            const ours = crypto.diffieHellman({ prime: modulus, generator }, () => seed);
            return [ours.publicKey, ours.agree(value)];
          });
        },
      ),
      { numRuns: 30 },
    );
  });
});
