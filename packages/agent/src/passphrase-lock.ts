/** RFC 9987 §5.7 */
import type { CryptoProvider } from '@hawser/crypto';
import { equalBytes } from '@hawser/wire';

// Against guessing (RFC 9987 §10): after a few wrong passphrases, each further one shuts out all attempts for a while.
const FREE_MISTAKES = 5;
const LOCKOUT_MS = 10_000;

export class PassphraseLock {
  readonly #digestOf: (passphrase: Uint8Array) => Uint8Array;
  readonly #digest: Uint8Array;
  #mistakes = 0;
  #shutUntil = -Infinity;

  constructor(passphrase: Uint8Array, crypto: CryptoProvider) {
    // Digests compare in the same time whatever the length of the passphrase, which need not be kept.
    this.#digestOf = crypto.hmac('sha256', crypto.random(32));
    this.#digest = this.#digestOf(passphrase);
  }

  opensWith(passphrase: Uint8Array, now: number): boolean {
    if (now < this.#shutUntil) return false;
    if (equalBytes(this.#digestOf(passphrase), this.#digest)) return true;
    if (++this.#mistakes > FREE_MISTAKES) this.#shutUntil = now + LOCKOUT_MS;
    return false;
  }
}
