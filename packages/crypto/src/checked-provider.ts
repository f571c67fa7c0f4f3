import { SshError } from '@hawser/wire';
import { AES_BLOCK, requireAesBlocks, requireAesKey, requireInteger, requireLength } from './arguments.ts';
import type { Backend } from './backend.ts';
import { diffieHellman } from './diffie-hellman.ts';
import { isWellFormedEd25519 } from './ed25519-encoding.ts';
import { mlKem768 } from './ml-kem.ts';
import { isMontgomery, montgomeryCurves } from './montgomery-curves.ts';
import { fullWidthScalar, isUncompressedPoint, nistCurves, randomScalar } from './nist-curves.ts';
import type { Aead, AgreementCurve, CryptoProvider, Kem, KeyAgreement, Random } from './provider.ts';
import { pooledRandom } from './random-pool.ts';
import { isUsableRsaKey, MAX_RSA_BITS, MIN_RSA_BITS, withoutLeadingZeros } from './rsa-key.ts';
import { sntrup761 } from './sntrup761/kem.ts';

/** What is accepted and what is refused is decided here, once, so that it does not depend on the library below. */
export function checkedProvider(name: string, backend: Backend): CryptoProvider {
  return {
    name,
    random: pooledRandom(backend),

    hash: (hash, data) => backend.hash(hash, data),
    hmac: (hash, key) => backend.hmac(hash, key),

    aesCtr(key, iv) {
      requireAesKey(key);
      requireLength('An AES-CTR counter', iv, AES_BLOCK);
      const transform = backend.aesCtr(key, iv);
      return (input) => {
        requireAesBlocks(input);
        return transform(input);
      };
    },
    aesGcm(key) {
      requireAesKey(key);
      return new CheckedGcm(backend.aesGcm(key));
    },
    chacha20(key) {
      requireLength('A ChaCha20 key', key, 32);
      const stream = backend.chacha20(key);
      return (nonce, counter, input) => {
        requireLength('A ChaCha20 nonce', nonce, 8);
        // The counter has 64 bits, but noble does not carry into the upper half.
        requireInteger('A ChaCha20 block counter', counter, 0, 2 ** 32 - 2 - Math.ceil(input.length / 64));
        return stream(nonce, counter, input);
      };
    },
    poly1305(key, ...parts) {
      requireLength('A Poly1305 key', key, 32);
      return backend.poly1305(key, ...parts);
    },

    keyAgreement: (curve, random) => keyAgreement(backend, curve, checkedRandom(random)),
    diffieHellman: (group, random) => diffieHellman(backend, group, checkedRandom(random)),
    kem: (kem) => checkedKem(kem === 'mlkem768' ? mlKem768 : sntrup761((data) => backend.hash('sha512', data))),

    ed25519PublicKey: (seed) => backend.ed25519PublicKey(checkedSeed(seed)),
    ed25519Signer: (seed) => backend.ed25519Signer(checkedSeed(seed)),
    ed25519Verify: (publicKey, data, signature) =>
      isWellFormedEd25519(publicKey, signature) && holds(() => backend.ed25519Verify(publicKey, data, signature)),

    ecdsaPublicKey: (curve, scalar) => backend.ecdsaPublicKey(curve, fullWidthScalar(curve, scalar)),
    ecdsaSigner: (curve, scalar) => backend.ecdsaSigner(curve, fullWidthScalar(curve, scalar)),
    ecdsaVerify: (curve, point, data, signature) =>
      isUncompressedPoint(curve, point) &&
      signature.length === 2 * nistCurves[curve].width &&
      holds(() => backend.ecdsaVerify(curve, point, data, signature)),

    async rsaGenerate(bits) {
      requireInteger('The size of an RSA key in bits', bits, MIN_RSA_BITS, MAX_RSA_BITS);
      if (bits % 8 !== 0) {
        throw new SshError('INVALID_ARGUMENT', `The size of an RSA key must be a multiple of 8 bits, not ${bits}.`);
      }
      return backend.rsaGenerate(bits);
    },
    rsaSigner: (key, hash) => backend.rsaSigner(key, hash),
    rsaVerify: (key, hash, data, signature) =>
      isUsableRsaKey(key) &&
      signature.length === withoutLeadingZeros(key.n).length &&
      holds(() => backend.rsaVerify(key, hash, data, signature)),
  };
}

/** False if the check throws. */
export function holds(check: () => boolean): boolean {
  try {
    return check();
  } catch {
    return false;
  }
}

function checkedSeed(seed: Uint8Array): Uint8Array {
  if (seed.length !== 32) throw new SshError('INVALID_KEY', `An Ed25519 seed is 32 bytes long, not ${seed.length}.`);
  return seed;
}

class CheckedGcm implements Aead {
  readonly #aead: Aead;

  constructor(aead: Aead) {
    this.#aead = aead;
  }

  seal(nonce: Uint8Array, associated: Uint8Array, plaintext: Uint8Array) {
    requireLength('An AES-GCM nonce', nonce, 12);
    return this.#aead.seal(nonce, associated, plaintext);
  }

  open(nonce: Uint8Array, associated: Uint8Array, ciphertext: Uint8Array, tag: Uint8Array) {
    requireLength('An AES-GCM nonce', nonce, 12);
    // OpenSSL would check a truncated tag and call it good.
    return tag.length === 16 ? this.#aead.open(nonce, associated, ciphertext, tag) : undefined;
  }
}

function checkedRandom(random: Random): Random {
  return (length) => {
    const bytes = random(length);
    requireLength('The result of the random source', bytes, length);
    return bytes;
  };
}

function keyAgreement(backend: Backend, curve: AgreementCurve, random: Random): KeyAgreement {
  const montgomery = isMontgomery(curve);
  const pair = backend.keyPair(curve, montgomery ? random(montgomeryCurves[curve].width) : randomScalar(curve, random));
  return {
    publicKey: pair.publicKey,
    agree(peerKey) {
      if (montgomery ? peerKey.length !== pair.publicKey.length : !isUncompressedPoint(curve, peerKey))
        return undefined;
      try {
        const secret = pair.agree(peerKey);
        // RFC 8731 §3: a point of low order gives all zeros, and not every library objects.
        return montgomery && secret.reduce((bits, byte) => bits | byte, 0) === 0 ? undefined : secret;
      } catch {
        return undefined;
      }
    },
  };
}

function checkedKem(kem: Kem): Kem {
  return {
    ...kem,
    keyPair(random) {
      const pair = kem.keyPair(checkedRandom(random));
      return {
        publicKey: pair.publicKey,
        decapsulate: (ciphertext) =>
          ciphertext.length === kem.ciphertextLength ? pair.decapsulate(ciphertext) : undefined,
      };
    },
    encapsulate: (peerKey, random) =>
      peerKey.length === kem.publicKeyLength ? kem.encapsulate(peerKey, checkedRandom(random)) : undefined,
  };
}
