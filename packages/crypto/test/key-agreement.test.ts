import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import { p521 } from '@noble/curves/nist.js';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyBytes, expectError, expectSameOnBoth, filled, flipped, hex, onEachProvider } from './providers.ts';

const widths = { x25519: 32, x448: 56, p256: 32, p384: 48, p521: 66 };

/** The random source that gives this scalar on a NIST curve. */
const scalarSource = (scalar) => (length) => bigIntToBytes(scalar - 1n, length);

const lowOrderPoints = [
  '00'.repeat(32),
  `01${'00'.repeat(31)}`,
  'e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800',
  '5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157',
  ...['ec', 'ed', 'ee'].map((lowByte) => `${lowByte}${'ff'.repeat(30)}7f`),
].map(hex);

onEachProvider('key agreement', (crypto) => {
  it('gives the X25519 keys and secret of RFC 7748 §6.1', () => {
    const alice = crypto.keyAgreement('x25519', () =>
      hex('77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a'),
    );
    expect(alice.publicKey).to.deep.equal(hex('8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a'));
    expect(alice.agree(hex('de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f'))).to.deep.equal(
      hex('4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742'),
    );
  });

  it('ignores the top bit of an X25519 point, as in RFC 7748 §5.2', () => {
    const ours = crypto.keyAgreement('x25519', () =>
      hex('4b66e9d4d1b4673c5ad22691957d6af5c11b6421e0ea01d42ca4169e7918ba0d'),
    );
    expect(ours.agree(hex('e5210f12786811d3f4b7959d0538ae2c31dbe7106fc03c3efc4cd549c715a493'))).to.deep.equal(
      hex('95cbde9476e8907d7aade45cb4b873f88b595a68799fa152e6f8f7647aac7957'),
    );
  });

  it('reduces an X25519 point that is not below the prime', () => {
    const ours = crypto.keyAgreement('x25519', crypto.random);
    expect(ours.agree(hex(`f6${'ff'.repeat(30)}7f`))).to.deep.equal(ours.publicKey);
  });

  it('refuses every X25519 point of low order', () => {
    const ours = crypto.keyAgreement('x25519', crypto.random);
    for (const point of lowOrderPoints) {
      expect(ours.agree(point)).to.equal(undefined);
      expect(ours.agree(flipped(point, 255))).to.equal(undefined);
    }
  });

  it('refuses every X448 point of low order', () => {
    const ours = crypto.keyAgreement('x448', crypto.random);
    const p = 2n ** 448n - 2n ** 224n - 1n;
    for (const u of [0n, 1n, p - 1n, p, p + 1n]) expect(ours.agree(bigIntToBytes(u, 56).reverse())).to.equal(undefined);
    expect(ours.agree(bigIntToBytes(p + 5n, 56).reverse())).to.deep.equal(ours.publicKey);
  });

  it('gives the first P-256 secret of NIST’s ECC CDH vectors', () => {
    const scalar = 0x7d7dc5f71eb29ddaf80d6214632eeae03d9058af1fb6d22ed80badb62bc1a534n;
    const peerKey = hex(`04 700c48f77f56584c5cc632ca65640db91b6bacce3a4df6b42ce7cc838833d287
                            db71e509e3fd9b060ddb20ba5c51dcc5948d46fbf640dfe0441782cab85fa4ac`);
    expect(crypto.keyAgreement('p256', scalarSource(scalar)).agree(peerKey)).to.deep.equal(
      hex('46fc62106420ff012e54a434fbdd2d25ccc5852060561e68040dd7778997bd7b'),
    );
  });

  it('keeps the leading zero of a secret', () => {
    for (const [curve, scalar] of [
      ['p256', 379n],
      ['p384', 197n],
      ['p521', 1n],
    ]) {
      const basePoint = crypto.keyAgreement(curve, scalarSource(1n)).publicKey;
      const secret = crypto.keyAgreement(curve, scalarSource(scalar)).agree(basePoint);
      expect([secret.length, secret[0]]).to.deep.equal([widths[curve], 0]);
    }
    const point = filled(32).with(0, 9);
    const secret = crypto.keyAgreement('x25519', () => bigIntToBytes(22528n, 32)).agree(point);
    expect([secret.length, secret[0]]).to.deep.equal([32, 0]);
  });

  for (const curve of ['p256', 'p384', 'p521']) {
    it(`takes only an uncompressed point that is on ${curve}, and still works after a refusal`, () => {
      const ours = crypto.keyAgreement(curve, crypto.random);
      const point = crypto.keyAgreement(curve, crypto.random).publicKey;
      const parity = point.at(-1) & 1;
      const refused = {
        offCurve: flipped(point, 8 * (point.length - 1)),
        compressed: point.slice(0, 1 + widths[curve]).with(0, 2 + parity),
        hybrid: point.with(0, 6 + parity),
        infinity: filled(1),
        origin: filled(point.length).with(0, 4),
      };
      for (const [name, bad] of Object.entries(refused)) expect(ours.agree(bad), name).to.equal(undefined);
      expect(ours.agree(point)).to.have.length(widths[curve]);
    });
  }

  it('refuses a coordinate that is not below the prime', () => {
    const ours = crypto.keyAgreement('p521', crypto.random);
    const x = bigIntToBytes(bytesToBigInt(ours.publicKey.subarray(1, 67)) + p521.Point.Fp.ORDER, 66);
    expect(ours.agree(concatBytes([Uint8Array.of(4), x, ours.publicKey.subarray(67)]))).to.equal(undefined);
  });

  it('refuses a key of the wrong length', () => {
    for (const curve of Object.keys(widths)) {
      const ours = crypto.keyAgreement(curve, crypto.random);
      for (const bad of [filled(0), ours.publicKey.subarray(0, -1), Uint8Array.of(...ours.publicKey, 0)]) {
        expect(ours.agree(bad)).to.equal(undefined);
      }
    }
  });

  it('refuses a random source that gives too few bytes', () => {
    for (const curve of Object.keys(widths)) {
      expectError('INVALID_ARGUMENT', () => crypto.keyAgreement(curve, () => filled(4, 1)));
    }
  });
});

describe('key agreement on both providers', () => {
  for (const curve of Object.keys(widths)) {
    it(`gives the same ${curve} keys and secret from the same random bytes`, () => {
      fc.assert(
        fc.property(anyBytes(74), anyBytes(74), (...seeds) => {
          const { secrets } = expectSameOnBoth((crypto) => {
            const [a, b] = seeds.map((seed) => crypto.keyAgreement(curve, (length) => seed.subarray(0, length)));
            return { keys: [a.publicKey, b.publicKey], secrets: [a.agree(b.publicKey), b.agree(a.publicKey)] };
          });
          expect(secrets[0]).to.have.length(widths[curve]).and.deep.equal(secrets[1]);
        }),
        { numRuns: 10, examples: [[filled(74), filled(74, 0xff)]] },
      );
    });
  }

  it('treats any 32 bytes as the same X25519 point', () => {
    fc.assert(
      fc.property(anyBytes(32), anyBytes(32), (scalar, point) => {
        expectSameOnBoth((crypto) => crypto.keyAgreement('x25519', () => scalar).agree(point));
      }),
    );
  });
});
