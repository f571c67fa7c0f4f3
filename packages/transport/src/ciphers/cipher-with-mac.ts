/** The two ways to join a cipher and a MAC. */
import type { Transform } from '@hawser/crypto';
import { concatBytes, equalBytes, getUint32, setUint32 } from '@hawser/wire';
import type { Authenticator, Opener, Sealer } from './cipher.ts';

/** One direction's cipher and MAC, with their keys in place. */
export interface KeyedPair {
  readonly blockSize: number;
  readonly tagLength: number;
  readonly isCbc: boolean;
  readonly transform: Transform;
  readonly authenticate: Authenticator;
}

interface Construction {
  sealer(pair: KeyedPair): Sealer;
  opener(pair: KeyedPair): Opener;
}

/** RFC 4253 §6.4: the MAC covers the plaintext, and the length is encrypted with the rest. */
export const encryptAndMac: Construction = {
  sealer: ({ blockSize, transform, authenticate }) => ({
    blockSize,
    lengthIsInBlocks: true,
    seal: (packet, sequence) => [transform(packet), authenticate(sequenceBytes(sequence), packet)],
  }),

  opener({ blockSize, tagLength, isCbc, transform, authenticate }) {
    let firstBlock: Uint8Array;
    return {
      blockSize,
      lengthIsInBlocks: true,
      headLength: blockSize,
      tagLength,
      feignCheck: isCbc ? (length) => void authenticate(new Uint8Array(length)) : undefined,
      length(head) {
        firstBlock = transform(head);
        return getUint32(firstBlock, 0);
      },
      open(packet, sequence) {
        const end = packet.length - tagLength;
        const plaintext = concatBytes([firstBlock, transform(packet.subarray(blockSize, end))]);
        const tag = authenticate(sequenceBytes(sequence), plaintext);
        return equalBytes(tag, packet.subarray(end)) ? plaintext.subarray(4) : undefined;
      },
    };
  },
};

/** OpenSSH's PROTOCOL §1.5: the MAC covers the ciphertext, so nothing is decrypted before it is authenticated. */
export const encryptThenMac: Construction = {
  sealer: ({ blockSize, transform, authenticate }) => ({
    blockSize,
    lengthIsInBlocks: false,
    seal(packet, sequence) {
      const length = new Uint8Array(packet.subarray(0, 4));
      const body = transform(packet.subarray(4));
      return [length, body, authenticate(sequenceBytes(sequence), length, body)];
    },
  }),

  opener: ({ blockSize, tagLength, transform, authenticate }) => ({
    blockSize,
    lengthIsInBlocks: false,
    headLength: 4,
    tagLength,
    length: (head) => getUint32(head, 0),
    open(packet, sequence) {
      const end = packet.length - tagLength;
      const tag = authenticate(sequenceBytes(sequence), packet.subarray(0, end));
      return equalBytes(tag, packet.subarray(end)) ? transform(packet.subarray(4, end)) : undefined;
    },
  }),
};

function sequenceBytes(sequence: number): Uint8Array {
  const bytes = new Uint8Array(4);
  setUint32(bytes, 0, sequence);
  return bytes;
}
