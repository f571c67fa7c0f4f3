import { requireInteger } from './arguments.ts';
import type { Backend } from './backend.ts';
import type { Random } from './provider.ts';

const POOL_SIZE = 4096;
const LARGEST_POOLED = 256;

/** Every packet needs a few bytes of padding, and a call to the system's generator costs far more than they do. */
export function pooledRandom(source: Pick<Backend, 'fillRandom'>): Random {
  let pool = new Uint8Array(0);
  let used = 0;
  const fresh = (length: number) => {
    const bytes = new Uint8Array(length);
    source.fillRandom(bytes);
    return bytes;
  };

  return (length) => {
    requireInteger('The number of random bytes', length, 0, 2 ** 31 - 1);
    if (length > LARGEST_POOLED) return fresh(length);
    if (used + length > pool.length) {
      pool = fresh(POOL_SIZE);
      used = 0;
    }
    // A copy, as a view would show its holder the bytes that others get. They may become a key, so none stays behind.
    const bytes = pool.slice(used, used + length);
    pool.fill(0, used, used + length);
    used += length;
    return bytes;
  };
}
