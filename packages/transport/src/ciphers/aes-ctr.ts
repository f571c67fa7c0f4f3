/** RFC 4344 §4 */
import type { PlainCipher } from './cipher.ts';

export const aes128Ctr = /* @__PURE__ */ aesCtr(128);
export const aes192Ctr = /* @__PURE__ */ aesCtr(192);
export const aes256Ctr = /* @__PURE__ */ aesCtr(256);

function aesCtr(bits: number): PlainCipher {
  const keystream: PlainCipher['encryptor'] = ({ key, iv }, crypto) => crypto.aesCtr(key, iv);
  return {
    kind: 'stream',
    name: `aes${bits}-ctr`,
    keyLength: bits / 8,
    ivLength: 16,
    blockSize: 16,
    encryptor: keystream,
    decryptor: keystream,
  };
}
