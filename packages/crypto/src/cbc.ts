/** Cipher block chaining (NIST SP 800-38A §6.2), for the block ciphers that noble does not have. */
import { SshError } from '@hawser/wire';
import { requireLength } from './arguments.ts';
import type { Transform } from './provider.ts';

/** A keyed cipher that changes one block of 32-bit words in place. */
export interface BlockCipher {
  /** In bytes. */
  readonly blockSize: number;
  /** How four bytes make a word. */
  readonly littleEndian: boolean;
  encrypt(block: Int32Array): void;
  decrypt(block: Int32Array): void;
}

/** Each call chains on from the last block of the call before. No padding is added. */
export function cbcEncryptor(cipher: BlockCipher, iv: Uint8Array): Transform {
  const { blockSize, littleEndian } = cipher;
  const block = ivWords(cipher, iv);
  return (input) => {
    const { source, target, output } = views(input, blockSize);
    for (let at = 0; at < output.length; at += blockSize) {
      for (let i = 0; i < block.length; i++) block[i] = (block[i] ?? 0) ^ source.getInt32(at + 4 * i, littleEndian);
      cipher.encrypt(block);
      for (let i = 0; i < block.length; i++) target.setInt32(at + 4 * i, block[i] ?? 0, littleEndian);
    }
    return output;
  };
}

/** Each call chains on from the last block of the call before. Padding stays in the result. */
export function cbcDecryptor(cipher: BlockCipher, iv: Uint8Array): Transform {
  const { blockSize, littleEndian } = cipher;
  const previous = ivWords(cipher, iv);
  const block = new Int32Array(previous.length);
  return (input) => {
    const { source, target, output } = views(input, blockSize);
    for (let at = 0; at < output.length; at += blockSize) {
      for (let i = 0; i < block.length; i++) block[i] = source.getInt32(at + 4 * i, littleEndian);
      cipher.decrypt(block);
      for (let i = 0; i < block.length; i++) {
        target.setInt32(at + 4 * i, (block[i] ?? 0) ^ (previous[i] ?? 0), littleEndian);
        previous[i] = source.getInt32(at + 4 * i, littleEndian);
      }
    }
    return output;
  };
}

function ivWords({ blockSize, littleEndian }: BlockCipher, iv: Uint8Array): Int32Array {
  requireLength('A CBC IV', iv, blockSize);
  const view = new DataView(iv.buffer, iv.byteOffset, iv.length);
  return Int32Array.from({ length: blockSize / 4 }, (_, i) => view.getInt32(4 * i, littleEndian));
}

function views({ buffer, byteOffset, length }: Uint8Array, blockSize: number) {
  if (length % blockSize !== 0) {
    throw new SshError('INVALID_ARGUMENT', `CBC takes whole blocks of ${blockSize} bytes, not ${length} bytes.`);
  }
  const output = new Uint8Array(length);
  return { source: new DataView(buffer, byteOffset, length), target: new DataView(output.buffer), output };
}
