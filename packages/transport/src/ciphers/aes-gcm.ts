/** RFC 5647 §7, negotiated as in OpenSSH's PROTOCOL §1.6. The length travels in the clear, as associated data. */
import { getUint32 } from '@hawser/wire';
import type { AeadCipher } from './cipher.ts';

const TAG_LENGTH = 16;
const alignment = { blockSize: 16, lengthIsInBlocks: false };

export const aes128Gcm = /* @__PURE__ */ aesGcm('aes128-gcm@openssh.com', 16);
export const aes256Gcm = /* @__PURE__ */ aesGcm('aes256-gcm@openssh.com', 32);

function aesGcm(name: string, keyLength: number): AeadCipher {
  return {
    kind: 'aead',
    name,
    keyLength,
    ivLength: 12,

    sealer({ key, iv }, crypto) {
      const aead = crypto.aesGcm(key);
      const nonce = new Uint8Array(iv);
      return {
        ...alignment,
        seal(packet) {
          const length = packet.subarray(0, 4);
          const { ciphertext, tag } = aead.seal(nonce, length, packet.subarray(4));
          countInvocation(nonce);
          return [new Uint8Array(length), ciphertext, tag];
        },
      };
    },

    opener({ key, iv }, crypto) {
      const aead = crypto.aesGcm(key);
      const nonce = new Uint8Array(iv);
      return {
        ...alignment,
        headLength: 4,
        tagLength: TAG_LENGTH,
        length: (head) => getUint32(head, 0),
        open(packet) {
          const end = packet.length - TAG_LENGTH;
          const body = aead.open(nonce, packet.subarray(0, 4), packet.subarray(4, end), packet.subarray(end));
          countInvocation(nonce);
          return body;
        },
      };
    },
  };
}

/** §7.1: the last eight bytes of the nonce count packets. The sequence number plays no part. */
function countInvocation(nonce: Uint8Array): void {
  for (let i = 11; i >= 4; i--) {
    nonce[i] = (nonce[i] ?? 0) + 1;
    if (nonce[i] !== 0) return;
  }
}
