import { concatBytes } from '@hawser/wire';
import { Poly1305 } from '@noble/ciphers/_poly1305.js';
import { ctr, gcm } from '@noble/ciphers/aes.js';
import { chacha20orig } from '@noble/ciphers/chacha.js';
import { AES_BLOCK } from '../arguments.ts';
import type { Aead, CryptoProvider, Transform } from '../provider.ts';

export function aesCtr(key: Uint8Array, iv: Uint8Array): Transform {
  const ownKey = new Uint8Array(key);
  const counter = new Uint8Array(iv);
  return (input) => {
    const output = ctr(ownKey, counter).encrypt(input);
    advance(counter, input.length / AES_BLOCK);
    return output;
  };
}

/** RFC 4344 §4: the whole block is one big-endian counter, and it wraps. */
function advance(counter: Uint8Array, blocks: number): void {
  for (let i = counter.length - 1, carry = blocks; i >= 0 && carry > 0; i--, carry >>>= 8) {
    carry += counter[i] ?? 0;
    counter[i] = carry;
  }
}

export function aesGcm(key: Uint8Array): Aead {
  const ownKey = new Uint8Array(key);
  return {
    seal(nonce, associated, plaintext) {
      const sealed = gcm(ownKey, nonce, associated).encrypt(plaintext);
      return { ciphertext: sealed.subarray(0, plaintext.length), tag: sealed.subarray(plaintext.length) };
    },
    open(nonce, associated, ciphertext, tag) {
      const cipher = gcm(ownKey, nonce, associated);
      try {
        return cipher.decrypt(concatBytes([ciphertext, tag]));
      } catch {
        return undefined;
      }
    },
  };
}

export function chacha20(key: Uint8Array): ReturnType<CryptoProvider['chacha20']> {
  const ownKey = new Uint8Array(key);
  return (nonce, counter, input) => chacha20orig(ownKey, nonce, input, undefined, counter);
}

/** Small enough to stay in the processor's cache. It holds only ciphertext. */
let aligned: Uint8Array | undefined;

export function poly1305(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
  const mac = new Poly1305(key);
  for (const part of parts) {
    if (part.length < 256 || part.byteOffset % 4 === 0) {
      mac.update(part);
      continue;
    }
    // Noble reads aligned input by the word, which is twice as fast and well worth a copy.
    aligned ??= new Uint8Array(16 * 1024);
    for (let at = 0; at < part.length; at += aligned.length) {
      const piece = part.subarray(at, at + aligned.length);
      aligned.set(piece);
      mac.update(aligned.subarray(0, piece.length));
    }
  }
  return mac.digest();
}
