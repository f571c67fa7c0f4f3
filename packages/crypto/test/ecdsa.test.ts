import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import { p256, p384, p521 } from '@noble/curves/nist.js';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  anyBytes,
  expectError,
  expectSameOnBoth,
  filled,
  flipped,
  hex,
  onEachProvider,
  providers,
  utf8,
} from './providers.ts';

const curves = Object.entries({ p256, p384, p521 }).map(([curve, { Point }]) => ({
  curve,
  order: Point.Fn.ORDER,
  width: Point.Fp.BYTES,
}));
const data = utf8('sample');

onEachProvider('ECDSA', (crypto) => {
  it('gives the P-256 key of RFC 6979 §A.2.5 and accepts its signature', () => {
    const point = hex(`04 60fed4ba255a9d31c961eb74c6356d68c049b8923b61fa6ce669622e60f29fb6
                          7903fe1008b8bc99a41ae9e95628bc64f2f1b20c2d7e9f5177a3c294d4462299`);
    const signature = hex(`efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716
                           f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8`);
    const scalar = hex('c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721');
    expect(crypto.ecdsaPublicKey('p256', scalar)).to.deep.equal(point);
    expect(crypto.ecdsaVerify('p256', point, data, signature)).to.equal(true);
  });

  for (const { curve, order, width } of curves) {
    describe(curve, () => {
      const scalar = filled(width - 1, 0x5a);
      const join = (...halves) => concatBytes(halves.map((half) => bigIntToBytes(half, width)));
      const verify = (candidate, key = point) => crypto.ecdsaVerify(curve, key, data, candidate);
      let point, signature, r, s;

      before(() => {
        point = crypto.ecdsaPublicKey(curve, scalar);
        signature = crypto.ecdsaSigner(curve, scalar)(data);
        [r, s] = [signature.subarray(0, width), signature.subarray(width)].map(bytesToBigInt);
      });

      it('accepts s in either half of its range', () => {
        expect([verify(join(r, s)), verify(join(r, order - s))]).to.deep.equal([true, true]);
      });

      it('refuses another message', () => {
        expect(crypto.ecdsaVerify(curve, point, flipped(data, 0), signature)).to.equal(false);
      });

      it('refuses an r or s of zero, or not below the order', () => {
        const pairs = [
          [0n, s],
          [r, 0n],
          [0n, 0n],
          [order, s],
          [r, order],
          [r + order, s],
          [r, s + order],
        ];
        for (const pair of pairs) expect(verify(join(...pair))).to.equal(false);
      });

      it('refuses a signature of the wrong length', () => {
        for (const bad of [filled(0), signature.subarray(1), Uint8Array.of(...signature, 0)]) {
          expect(verify(bad)).to.equal(false);
        }
      });

      it('refuses a point that is off the curve, compressed, hybrid or at infinity', () => {
        const parity = point.at(-1) & 1;
        const refused = [
          flipped(point, 8 * (point.length - 1)),
          point.slice(0, 1 + width).with(0, 2 + parity),
          point.with(0, 6 + parity),
          filled(1),
          filled(point.length).with(0, 4),
        ];
        for (const bad of refused) expect(verify(signature, bad)).to.equal(false);
      });

      it('takes a scalar with any number of leading zeros', () => {
        expect(crypto.ecdsaPublicKey(curve, Uint8Array.of(0, 0, ...scalar))).to.deep.equal(point);
      });

      it('refuses a scalar of zero, or not below the order', () => {
        for (const bad of [filled(0), filled(width), bigIntToBytes(order)]) {
          expectError('INVALID_KEY', () => crypto.ecdsaPublicKey(curve, bad));
          expectError('INVALID_KEY', () => crypto.ecdsaSigner(curve, bad));
        }
      });
    });
  }
});

describe('ECDSA on both providers', () => {
  for (const { curve, order, width } of curves) {
    it(`gives the same ${curve} keys, and each accepts the other’s signatures`, () => {
      fc.assert(
        fc.property(fc.bigInt(1n, order - 1n), anyBytes(0, 200), (value, message) => {
          const scalar = bigIntToBytes(value);
          const point = expectSameOnBoth((crypto) => crypto.ecdsaPublicKey(curve, scalar));
          for (const signer of providers) {
            const signature = signer.ecdsaSigner(curve, scalar)(message);
            expect(signature).to.have.length(2 * width);
            expect(expectSameOnBoth((crypto) => crypto.ecdsaVerify(curve, point, message, signature))).to.equal(true);
          }
        }),
        { numRuns: 10, examples: [[order - 1n, filled(0)]] },
      );
    });
  }
});
