/** ML-KEM-768 (FIPS 203), from noble. */
import { ml_kem768 } from '@noble/post-quantum/ml-kem.js';
import type { Kem } from './provider.ts';

export const mlKem768: Kem = {
  publicKeyLength: 1184,
  ciphertextLength: 1088,

  keyPair(random) {
    const { publicKey, secretKey } = ml_kem768.keygen(random(64));
    return { publicKey, decapsulate: (ciphertext) => ml_kem768.decapsulate(ciphertext, secretKey) };
  },

  encapsulate(peerKey, random) {
    const message = random(32);
    try {
      const { cipherText, sharedSecret } = ml_kem768.encapsulate(peerKey, message);
      return { ciphertext: cipherText, secret: sharedSecret };
    } catch {
      // The modulus check of §7.2: a coefficient is 3,329 or more.
      return undefined;
    }
  },
};
