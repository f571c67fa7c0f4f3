/**
 * Wireshark's SSH key log. Each line names an exchange by the cookie of either side's KEXINIT, all in hexadecimal:
 *
 *     COOKIE SHARED_SECRET K
 *     COOKIE PRIVATE_KEY KEY     the ephemeral key of the cookie's sender; it does not open a hybrid method
 *     COOKIE KEY                 the same, as Wireshark 4.0 has it
 */
import type { ExchangeSecret } from '@hawser/transport';
import { equalBytes, toHex, type Role } from '@hawser/wire';
import { fromHex, linesOf } from './lines.ts';

/** Each one may cost a key agreement and a signature check. */
const MAX_PER_COOKIE = 4;
const MAX_NAMED_LINES = 5;

interface Entry {
  readonly type: 'shared-secret' | 'private-key';
  readonly bytes: Uint8Array;
}

export class KeyLog {
  readonly #entries = new Map<string, Entry[]>();

  /** Gives a sentence about the lines that it passed over, which quotes nothing from them. */
  add(file: string | Uint8Array, name: string): string | undefined {
    const damaged: number[] = [];
    for (const { number, words } of linesOf(file)) if (!this.#addLine(words)) damaged.push(number);
    if (damaged.length === 0) return undefined;
    const more = damaged.length > MAX_NAMED_LINES ? ` and ${damaged.length - MAX_NAMED_LINES} more` : '';
    const [noun, verb] = damaged.length === 1 ? ['Line', 'was'] : ['Lines', 'were'];
    return (
      `${noun} ${damaged.slice(0, MAX_NAMED_LINES).join(', ')}${more} of ${name} ${verb} passed over. ` +
      'A line is a cookie of 32 hexadecimal digits, SHARED_SECRET or PRIVATE_KEY, and the secret in hexadecimal.'
    );
  }

  secretsOf(cookies: Readonly<Record<Role, Uint8Array>>): ExchangeSecret[] {
    if (this.#entries.size === 0) return [];
    return (['client', 'server'] as const).flatMap((owner) =>
      (this.#entries.get(toHex(cookies[owner])) ?? []).map(({ type, bytes }) => ({ type, owner, bytes })),
    );
  }

  #addLine(words: readonly string[]): boolean {
    const [first = '', label, last = ''] = words.length === 2 ? [words[0], 'PRIVATE_KEY', words[1]] : words;
    const cookie = fromHex(first);
    // A number may have been printed without its leading zero.
    const bytes = fromHex(last.length % 2 === 0 ? last : `0${last}`);
    if (words.length > 3 || cookie?.length !== 16 || !bytes) return false;
    if (label !== 'SHARED_SECRET' && label !== 'PRIVATE_KEY') return false;

    const type = label === 'SHARED_SECRET' ? 'shared-secret' : 'private-key';
    const entries = this.#entries.get(toHex(cookie)) ?? [];
    const repeated = entries.some((entry) => entry.type === type && equalBytes(entry.bytes, bytes));
    if (!repeated && entries.length < MAX_PER_COOKIE) this.#entries.set(toHex(cookie), [...entries, { type, bytes }]);
    return true;
  }
}
