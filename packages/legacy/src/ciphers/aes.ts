/** AES in CBC mode (RFC 4253 §6.3). noble takes one message at a time, so the chain is carried here. */
import type { PlainCipher } from '@hawser/transport';
import { cbc } from '@noble/ciphers/aes.js';

const BLOCK_SIZE = 16;

export const aes128Cbc = /* @__PURE__ */ aesCbc(128);
export const aes192Cbc = /* @__PURE__ */ aesCbc(192);
export const aes256Cbc = /* @__PURE__ */ aesCbc(256);

function aesCbc(bits: number): PlainCipher {
  return {
    kind: 'cbc',
    name: `aes${bits}-cbc`,
    keyLength: bits / 8,
    ivLength: BLOCK_SIZE,
    blockSize: BLOCK_SIZE,
    encryptor: chained('encrypt'),
    decryptor: chained('decrypt'),
  };
}

function chained(direction: 'encrypt' | 'decrypt'): PlainCipher['encryptor'] {
  return (keys) => {
    const key = new Uint8Array(keys.key);
    const iv = new Uint8Array(keys.iv);
    return (input) => {
      // A packet of one block has nothing left after its length is read.
      if (input.length === 0) return new Uint8Array();
      const output = cbc(key, iv, { disablePadding: true })[direction](input);
      iv.set((direction === 'encrypt' ? output : input).subarray(-BLOCK_SIZE));
      return output;
    };
  };
}
