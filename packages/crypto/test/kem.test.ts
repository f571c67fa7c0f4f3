import { createCipheriv, createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { toHex } from '@hawser/wire';
import { expect } from 'chai';
import { invertMod3, invertModQ } from '../src/sntrup761/inversion.ts';
import { HALF_Q, mod3, modQ, multiply, P, Q, WEIGHT } from '../src/sntrup761/ring.ts';
import { randomShort, randomSmall } from '../src/sntrup761/sampling.ts';
import { expectError, expectSameOnBoth, filled, hex, onEachProvider } from './providers.ts';

const vectors = JSON.parse(readFileSync(new URL('../../../test-vectors/kem.json', import.meta.url)));
const sha256 = (data) => createHash('sha256').update(data).digest('hex');

function seeded(seed) {
  const stream = createCipheriv('aes-256-ctr', hex(sha256(seed)), filled(16));
  return (length) => new Uint8Array(stream.update(filled(length)));
}

onEachProvider('key encapsulation', (crypto) => {
  for (const { kem: name, keySeed, encapsulationSeed, ...expected } of vectors.valid) {
    it(`gives the known ${name} key and secret for the seed "${keySeed}", and rejects implicitly`, () => {
      const kem = crypto.kem(name);
      const pair = kem.keyPair(seeded(keySeed));
      expect(toHex(pair.publicKey)).to.equal(expected.publicKey);
      if (encapsulationSeed) {
        const { ciphertext, secret } = kem.encapsulate(pair.publicKey, seeded(encapsulationSeed));
        expect(expected).to.include({ ciphertext: toHex(ciphertext), secret: toHex(secret) });
      }
      const rejections = vectors.invalid.filter((each) => each.kem === name && each.keySeed === keySeed);
      expect(rejections).not.to.be.empty;
      for (const { ciphertext, secret } of [expected, ...rejections])
        expect(toHex(pair.decapsulate(hex(ciphertext)))).to.equal(secret);
    });
  }

  for (const name of ['mlkem768', 'sntrup761']) {
    const kem = crypto.kem(name);

    it(`refuses ${name} keys and ciphertexts of the wrong length`, () => {
      const pair = kem.keyPair(crypto.random);
      for (const change of [-1, 1]) {
        expect(kem.encapsulate(filled(kem.publicKeyLength + change), crypto.random)).to.equal(undefined);
        expect(pair.decapsulate(filled(kem.ciphertextLength + change))).to.equal(undefined);
      }
    });

    it(`refuses a random source that gives ${name} too few bytes`, () => {
      expectError('INVALID_ARGUMENT', () => kem.keyPair(() => filled(4, 1)));
      expectError('INVALID_ARGUMENT', () => kem.encapsulate(filled(kem.publicKeyLength), () => filled(4, 1)));
    });
  }

  it('takes an ML-KEM coefficient of q − 1, but not of q', () => {
    const encapsulateTo = (lowByte) =>
      crypto.kem('mlkem768').encapsulate(filled(1184).with(0, lowByte).with(1, 0x0d), crypto.random);
    expect(encapsulateTo(0).secret).to.have.length(32);
    expect(encapsulateTo(1)).to.equal(undefined);
  });

  it('draws another sntrup761 key if the first has no inverse, but not for ever', () => {
    const kem = crypto.kem('sntrup761');
    const zeroPolynomial = (length) => filled(length, 0x20);
    const sources = [zeroPolynomial];
    const rest = seeded('retry');
    const { publicKey } = kem.keyPair((length) => (sources.pop() ?? rest)(length));
    expect(publicKey).to.deep.equal(kem.keyPair(seeded('retry')).publicKey);
    expectError('INVALID_ARGUMENT', () => kem.keyPair(zeroPolynomial));
  });
});

describe('key encapsulation on both providers', () => {
  for (const name of ['mlkem768', 'sntrup761']) {
    it(`gives the same ${name} bytes from the same random bytes, and the same secret to both sides`, () => {
      for (let seed = 0; seed < 10; seed++) {
        const { secret, recovered } = expectSameOnBoth((crypto) => {
          const random = seeded(`both ${seed}`);
          const { publicKey, decapsulate } = crypto.kem(name).keyPair(random);
          const sent = crypto.kem(name).encapsulate(publicKey, random);
          return { publicKey, ...sent, recovered: decapsulate(sent.ciphertext) };
        });
        expect(recovered).to.have.length(32).and.deep.equal(secret);
      }
    });
  }
});

describe('the arithmetic of sntrup761', () => {
  const monomial = (degree, coefficient = 1) => new Int32Array(P).with(degree, coefficient);

  it('reduces every value that it is said to', () => {
    for (const [reduce, modulus, half, limit] of [
      [modQ, Q, HALF_Q, 9_000_000],
      [mod3, 3, 1, 16_000],
    ]) {
      let wrong = 0;
      for (let value = -limit; value <= limit; value++) {
        const reduced = reduce(value);
        if (Math.abs(reduced) > half || (value - reduced) % modulus !== 0) wrong++;
      }
      expect(wrong).to.equal(0);
    }
  });

  it('inverts polynomials of the lowest and the highest degree', () => {
    for (const input of [
      monomial(0),
      monomial(0, -1),
      monomial(1),
      monomial(P - 1, -1),
      randomSmall(seeded('inverse')),
    ]) {
      expect(multiply(invertModQ(input), input).map(modQ)).to.deep.equal(monomial(0));
      expect(multiply(invertMod3(input), input).map(mod3)).to.deep.equal(monomial(0));
    }
  });

  it('gives a short polynomial its weight, whatever the random bytes', () => {
    for (const random of [filled, (length) => filled(length, 0xff), seeded('short')]) {
      expect(randomShort(random).filter((coefficient) => Math.abs(coefficient) === 1)).to.have.length(WEIGHT);
    }
  });
});
