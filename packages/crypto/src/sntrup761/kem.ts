/** Streamlined NTRU Prime with the parameters sntrup761, as submitted to the third round of NIST's competition. */
import { concatBytes, SshError } from '@hawser/wire';
import type { Kem, Random } from '../provider.ts';
import { decodeModQ, decodeRounded, encodeModQ, encodeRounded, encodeSmall, SMALL_LENGTH } from './encoding.ts';
import { invertMod3, invertModQ } from './inversion.ts';
import { mod3, modQ, multiply, nonzeroMask, WEIGHT, type Polynomial } from './ring.ts';
import { randomShort, randomSmall } from './sampling.ts';

/** The byte that each use of the hash starts with. */
const Prefix = { rejection: 0, session: 1, confirmation: 2, input: 3, publicKey: 4 } as const;

export function sntrup761(sha512: (data: Uint8Array) => Uint8Array): Kem {
  const hash = (prefix: number, ...parts: Uint8Array[]) =>
    sha512(concatBytes([Uint8Array.of(prefix), ...parts])).slice(0, 32);

  /** The rounded product h·r, and then a hash that confirms r. */
  function encrypt(r: Polynomial, h: Polynomial, keyHash: Uint8Array) {
    const inputHash = hash(Prefix.input, encodeSmall(r));
    const rounded = encodeRounded(multiply(h, r).map(modQ));
    return { inputHash, ciphertext: concatBytes([rounded, hash(Prefix.confirmation, inputHash, keyHash)]) };
  }

  return {
    publicKeyLength: 1158,
    ciphertextLength: 1039,

    keyPair(random) {
      const { g, gInverse } = randomInvertible(random);
      const f = randomShort(random);
      const h = multiply(invertModQ(f.map((coefficient) => 3 * coefficient)), g).map(modQ);
      const publicKey = encodeModQ(h);
      const keyHash = hash(Prefix.publicKey, publicKey);
      const rejectionHash = hash(Prefix.input, random(SMALL_LENGTH));
      return {
        publicKey,
        decapsulate(ciphertext) {
          const expected = encrypt(decrypt(decodeRounded(ciphertext), f, gInverse), h, keyHash);
          // A ciphertext that was not made from r gets a secret from our own random bytes, by the same steps.
          const wrong = nonzeroMask(
            expected.ciphertext.reduce((bits, byte, i) => bits | (byte ^ (ciphertext[i] ?? 0)), 0),
          );
          const inputHash = expected.inputHash.map((byte, i) => select(wrong, rejectionHash[i] ?? 0, byte));
          return hash(select(wrong, Prefix.rejection, Prefix.session), inputHash, ciphertext);
        },
      };
    },

    encapsulate(peerKey, random) {
      const { inputHash, ciphertext } = encrypt(
        randomShort(random),
        decodeModQ(peerKey),
        hash(Prefix.publicKey, peerKey),
      );
      return { ciphertext, secret: hash(Prefix.session, inputHash, ciphertext) };
    },
  };
}

/** All but about one in 3^19 have an inverse, so only a broken source of randomness runs out of attempts. */
function randomInvertible(random: Random): { g: Polynomial; gInverse: Polynomial } {
  for (let attempt = 0; attempt < 16; attempt++) {
    const g = randomSmall(random);
    const gInverse = invertMod3(g);
    if (gInverse) return { g, gInverse };
  }
  throw new SshError('INVALID_ARGUMENT', 'The random source gives bytes that are not random.');
}

/** 3·f·c is g·r plus a multiple of 3. A result of the wrong weight is replaced by a fixed short polynomial. */
function decrypt(c: Polynomial, f: Polynomial, gInverse: Polynomial): Polynomial {
  const gr = multiply(c, f).map((coefficient) => mod3(modQ(Math.imul(3, coefficient))));
  const r = multiply(gr, gInverse).map(mod3);
  const wrong = nonzeroMask(r.reduce((weight, coefficient) => weight + (coefficient & 1), 0) - WEIGHT);
  return r.map((coefficient, i) => select(wrong, i < WEIGHT ? 1 : 0, coefficient));
}

function select(mask: number, ifSet: number, ifClear: number): number {
  return ifClear ^ (mask & (ifClear ^ ifSet));
}
