import type { CipherGCMTypes } from 'node:crypto';
import type { Backend } from '../backend.ts';
import { plain, type NodeCrypto } from './runtime.ts';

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

    // Node cannot give a cipher a new nonce, so each packet needs a new object. Only the key is reused.
    aesGcm(key) {
      const name = `aes-${8 * key.length}-gcm` as CipherGCMTypes;
      const secret = crypto.createSecretKey(key);
      return {
        seal(nonce, associated, plaintext) {
          const cipher = crypto.createCipheriv(name, secret, nonce);
          cipher.setAAD(associated);
          const ciphertext = plain(cipher.update(plaintext));
          cipher.final();
          return { ciphertext, tag: plain(cipher.getAuthTag()) };
        },
        open(nonce, associated, ciphertext, tag) {
          const decipher = crypto.createDecipheriv(name, secret, nonce);
          decipher.setAuthTag(tag);
          decipher.setAAD(associated);
          const plaintext = decipher.update(ciphertext);
          try {
            decipher.final();
          } catch {
            return undefined;
          }
          return plain(plaintext);
        },
      };
    },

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
