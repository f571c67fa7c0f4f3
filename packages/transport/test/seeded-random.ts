import { createCipheriv, createHash } from 'node:crypto';

/** The same seed gives the same bytes. */
export function seededRandom(seed) {
  const stream = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  return (length) => new Uint8Array(stream.update(Buffer.alloc(length)));
}
