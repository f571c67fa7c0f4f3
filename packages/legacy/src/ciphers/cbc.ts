/** RFC 4253 §6.3: the packets of one direction are one CBC stream, so each chains on from the one before. */
import { cbcDecryptor, cbcEncryptor, type BlockCipher } from '@hawser/crypto';
import type { PlainCipher } from '@hawser/transport';

export function cbcCipher(
  name: string,
  { keyLength, blockSize }: Pick<PlainCipher, 'keyLength' | 'blockSize'>,
  withKey: (key: Uint8Array) => BlockCipher,
): PlainCipher {
  return {
    kind: 'cbc',
    name,
    keyLength,
    ivLength: blockSize,
    blockSize,
    encryptor: ({ key, iv }) => cbcEncryptor(withKey(key), iv),
    decryptor: ({ key, iv }) => cbcDecryptor(withKey(key), iv),
  };
}
