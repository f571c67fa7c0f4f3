import nodeCrypto from 'node:crypto';
import type { Backend } from '../backend.ts';
import { checkedProvider, holds } from '../checked-provider.ts';
import { portableBackend } from '../portable/provider.ts';
import type { CryptoProvider } from '../provider.ts';
import { importAsJwk, importAsPkcs8, nativeCurves } from './curves.ts';
import { nativeModularPower } from './modular-power.ts';
import * as probes from './probes.ts';
import { nativeRsa } from './rsa.ts';
import { plain, type NodeCrypto } from './runtime.ts';
import { nativeCiphers, nativeHashes } from './symmetric.ts';

/** `node:crypto` for each primitive that this runtime really has, and the portable code for the rest. */
export const nodeProvider: CryptoProvider = /* @__PURE__ */ createNodeProvider(nodeCrypto);

export function createNodeProvider(crypto: NodeCrypto): CryptoProvider {
  let candidates: readonly Backend[] | undefined;

  /** The first backend that passes the probe, found once for each variant: a hash, a key length or a curve. */
  function chooser<Variant = void>(probe: (backend: Backend, variant: Variant) => boolean) {
    const chosen = new Map<Variant, Backend>();
    return (variant: Variant): Backend => {
      let backend = chosen.get(variant);
      if (backend === undefined) {
        candidates ??= nativeBackends(crypto);
        backend = candidates.find((candidate) => holds(() => probe(candidate, variant))) ?? portableBackend;
        chosen.set(variant, backend);
      }
      return backend;
    };
  }

  const forRandom = chooser(probes.random);
  const forHash = chooser(probes.hash);
  const forHmac = chooser(probes.hmac);
  const forCtr = chooser(probes.aesCtr);
  const forGcm = chooser(probes.aesGcm);
  const forChaCha = chooser(probes.chacha20);
  const forKeyPair = chooser(probes.keyPair);
  const forPower = chooser(probes.modularPower);
  const forEd25519 = chooser(probes.ed25519);
  const forEcdsa = chooser(probes.ecdsa);
  const forRsa = chooser(probes.rsa);

  return checkedProvider('node', {
    fillRandom(bytes) {
      forRandom().fillRandom(bytes);
    },
    hash: (name, data) => forHash(name).hash(name, data),
    hmac: (name, key) => forHmac(name).hmac(name, key),
    aesCtr: (key, iv) => forCtr(key.length).aesCtr(key, iv),
    aesGcm: (key) => forGcm(key.length).aesGcm(key),
    chacha20: (key) => forChaCha().chacha20(key),
    // Node has Poly1305 only inside the AEAD of RFC 8439, which pads its input as SSH does not.
    poly1305: (key, ...parts) => portableBackend.poly1305(key, ...parts),
    keyPair: (curve, scalar) => forKeyPair(curve).keyPair(curve, scalar),
    modularPower(base, exponent, modulus) {
      try {
        return forPower().modularPower(base, exponent, modulus);
      } catch {
        // The probe cannot try every size, and a system's policy may forbid the small ones.
        return portableBackend.modularPower(base, exponent, modulus);
      }
    },
    ed25519PublicKey: (seed) => forEd25519().ed25519PublicKey(seed),
    ed25519Signer: (seed) => forEd25519().ed25519Signer(seed),
    ed25519Verify: (publicKey, data, signature) => forEd25519().ed25519Verify(publicKey, data, signature),
    ecdsaPublicKey: (curve, scalar) => forEcdsa(curve).ecdsaPublicKey(curve, scalar),
    ecdsaSigner: (curve, scalar) => forEcdsa(curve).ecdsaSigner(curve, scalar),
    ecdsaVerify: (curve, point, data, signature) => forEcdsa(curve).ecdsaVerify(curve, point, data, signature),
    // The only probe for key generation would be to generate a key.
    rsaGenerate: (bits) =>
      nativeRsa(crypto)
        .rsaGenerate(bits)
        .catch(() => portableBackend.rsaGenerate(bits)),
    rsaSigner: (key, hash) => forRsa(hash).rsaSigner(key, hash),
    rsaVerify(key, hash, data, signature) {
      try {
        return forRsa(hash).rsaVerify(key, hash, data, signature);
      } catch {
        // The probe cannot try every size, and Deno throws for a modulus of more than 4,096 bits.
        return portableBackend.rsaVerify(key, hash, data, signature);
      }
    },
  });
}

/** The fastest calls first, and then those that more runtimes have. */
function nativeBackends(crypto: NodeCrypto): Backend[] {
  const fastest: Backend = {
    ...portableBackend,
    fillRandom: (bytes) => crypto.randomFillSync(bytes),
    ...nativeHashes(crypto),
    ...nativeCiphers(crypto),
    ...nativeCurves(crypto, importAsJwk),
    modularPower: nativeModularPower(crypto),
    ...nativeRsa(crypto),
  };
  const conventional: Backend = {
    ...fastest,
    hash: (name, data) => plain(crypto.createHash(name).update(data).digest()),
    ...nativeCurves(crypto, importAsPkcs8),
  };
  return [fastest, conventional];
}
