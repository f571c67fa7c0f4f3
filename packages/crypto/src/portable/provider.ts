import type { Backend } from '../backend.ts';
import { checkedProvider } from '../checked-provider.ts';
import type { CryptoProvider } from '../provider.ts';
import { aesCtr, aesGcm, chacha20, poly1305 } from './ciphers.ts';
import {
  ecdsaPublicKey,
  ecdsaSigner,
  ecdsaVerify,
  ed25519PublicKey,
  ed25519Signer,
  ed25519Verify,
  keyPair,
} from './curves.ts';
import { hash, hmac } from './hashes.ts';
import { modularPower } from './modular-power.ts';
import { fillRandom } from './random.ts';
import { rsaGenerate } from './rsa-generation.ts';
import { rsaSigner, rsaVerify } from './rsa.ts';

export const portableBackend: Backend = {
  fillRandom,
  hash,
  hmac,
  aesCtr,
  aesGcm,
  chacha20,
  poly1305,
  keyPair,
  modularPower,
  ed25519PublicKey,
  ed25519Signer,
  ed25519Verify,
  ecdsaPublicKey,
  ecdsaSigner,
  ecdsaVerify,
  rsaGenerate,
  rsaSigner,
  rsaVerify,
};

/** Plain JavaScript. All that it needs of the runtime is `crypto.getRandomValues`. */
export const portableProvider: CryptoProvider = /* @__PURE__ */ checkedProvider('portable', portableBackend);
