/**
 * The most that a key file may demand before it opens. Each limit is far above what people choose, while a file that
 * asks for billions can neither keep us busy for years nor exhaust the memory.
 */
import { SshError } from '@hawser/wire';
import { invalidKey } from '../key-types/key-type.ts';

const LIMITS = {
  'rounds of bcrypt': 4096,
  'iterations of its hash': 10_000_000,
  'KiB of memory': 262_144,
  'KiB of memory, counted over all passes': 4_194_304,
  'parallel lanes': 256,
  'as the block size of scrypt': 256,
};

/** `remedy` is a command that encrypts the file again, more cheaply. */
export function checkCost(amount: number, unit: keyof typeof LIMITS, remedy: string): void {
  if (!(amount > 0)) throw invalidKey(`it asks for 0 ${unit}`);
  if (amount <= LIMITS[unit]) return;
  const asked = Number.isFinite(amount) ? Math.ceil(amount) : 'an absurd number';
  const message = `The private key asks for ${asked} ${unit}, and the limit is ${LIMITS[unit]}. Encrypt it again with: ${remedy}`;
  throw new SshError('LIMIT_EXCEEDED', message);
}
