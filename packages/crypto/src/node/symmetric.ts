import type { CipherGCMTypes } from 'node:crypto';
import type { Backend } from '../backend.ts';
import { plain, type NodeCrypto } from './runtime.ts';

type Gcm = ReturnType<Backend['aesGcm']>;

export function nativeHashes(crypto: NodeCrypto): Pick<Backend, 'hash' | 'hmac'> {
  return {
    hash: (name, data) => plain(crypto.hash(name, data, 'buffer')),
    hmac(name, key) {
      const secret = crypto.createSecretKey(key);
      return (...parts) => {
        const mac = crypto.createHmac(name, secret);
        for (const part of parts) mac.update(part);
        return plain(mac.digest());
      };
    },
  };
}

/** All three are stream modes: `update` gives the whole output, and there is nothing to join to it. */
export function nativeCiphers(crypto: NodeCrypto): Pick<Backend, 'aesCtr' | 'aesGcm' | 'chacha20'> {
  return {
    aesCtr(key, iv) {
      const cipher = crypto.createCipheriv(`aes-${8 * key.length}-ctr`, key, iv);
      return (input) => plain(cipher.update(input));
    },

    aesGcm: (key) => new NativeGcm(crypto, key),

    chacha20(key) {
      const secret = crypto.createSecretKey(key);
      // OpenSSL's IV is the last row of the state: here a little-endian counter of 8 bytes, and then the nonce.
      const iv = new Uint8Array(16);
      const counterView = new DataView(iv.buffer);
      return (nonce, counter, input) => {
        counterView.setUint32(0, counter, true);
        iv.set(nonce, 8);
        return plain(crypto.createCipheriv('chacha20', secret, iv).update(input));
      };
    },
  };
}

/** Node cannot give a cipher a new nonce, so each packet needs a new object. */
class NativeGcm implements Gcm {
  readonly #crypto: NodeCrypto;
  readonly #name: CipherGCMTypes;
  readonly #key: Uint8Array;

  constructor(crypto: NodeCrypto, key: Uint8Array) {
    this.#crypto = crypto;
    this.#name = key.length === 16 ? 'aes-128-gcm' : key.length === 24 ? 'aes-192-gcm' : 'aes-256-gcm';
    this.#key = new Uint8Array(key);
  }

  seal(nonce: Uint8Array, associated: Uint8Array, plaintext: Uint8Array) {
    const cipher = this.#crypto.createCipheriv(this.#name, this.#key, nonce);
    cipher.setAAD(associated);
    const ciphertext = plain(cipher.update(plaintext));
    cipher.final();
    return { ciphertext, tag: plain(cipher.getAuthTag()) };
  }

  open(nonce: Uint8Array, associated: Uint8Array, ciphertext: Uint8Array, tag: Uint8Array) {
    const decipher = this.#crypto.createDecipheriv(this.#name, this.#key, nonce);
    decipher.setAuthTag(tag);
    decipher.setAAD(associated);
    const plaintext = decipher.update(ciphertext);
    try {
      decipher.final();
    } catch {
      return undefined;
    }
    return plain(plaintext);
  }
}
