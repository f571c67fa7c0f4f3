/** OpenSSH's PROTOCOL.chacha20poly1305. One key hides the length; the other encrypts and authenticates the rest. */
import type { CryptoProvider } from '@hawser/crypto';
import { equalBytes, getUint32, setUint32 } from '@hawser/wire';
import type { AeadCipher } from './cipher.ts';

const BLOCK_SIZE = 8;
const TAG_LENGTH = 16;
const ZEROS = /* @__PURE__ */ new Uint8Array(32);

export const chacha20Poly1305: AeadCipher = {
  kind: 'aead',
  name: 'chacha20-poly1305@openssh.com',
  keyLength: 64,
  ivLength: 0,

  sealer({ key }, crypto) {
    const streams = keystreams(key, crypto);
    return {
      blockSize: BLOCK_SIZE,
      lengthIsInBlocks: false,
      seal(packet, sequence) {
        const length = streams.length(sequence, packet.subarray(0, 4));
        const body = streams.body(sequence, packet.subarray(4));
        return [length, body, crypto.poly1305(streams.macKey(sequence), length, body)];
      },
    };
  },

  opener({ key }, crypto) {
    const streams = keystreams(key, crypto);
    return {
      blockSize: BLOCK_SIZE,
      lengthIsInBlocks: false,
      headLength: 4,
      tagLength: TAG_LENGTH,
      length: (head, sequence) => getUint32(streams.length(sequence, head), 0),
      open(packet, sequence) {
        const end = packet.length - TAG_LENGTH;
        const tag = crypto.poly1305(streams.macKey(sequence), packet.subarray(0, end));
        return equalBytes(tag, packet.subarray(end)) ? streams.body(sequence, packet.subarray(4, end)) : undefined;
      },
    };
  },
};

function keystreams(key: Uint8Array, crypto: CryptoProvider) {
  const main = crypto.chacha20(key.subarray(0, 32));
  const header = crypto.chacha20(key.subarray(32));
  const nonce = new Uint8Array(8);
  const nonceFor = (sequence: number) => {
    setUint32(nonce, 4, sequence);
    return nonce;
  };
  return {
    length: (sequence: number, bytes: Uint8Array) => header(nonceFor(sequence), 0, bytes),
    macKey: (sequence: number) => main(nonceFor(sequence), 0, ZEROS),
    body: (sequence: number, bytes: Uint8Array) => main(nonceFor(sequence), 1, bytes),
  };
}
