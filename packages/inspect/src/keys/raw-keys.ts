/**
 * Raw keys and IVs, for a program that can print those but writes no key log. One name and one value to a line:
 *
 *     version 1                       # may be left out
 *     iv-client-to-server       HEX   # or A, its letter in RFC 4253 §7.2
 *     iv-server-to-client       HEX   # B
 *     key-client-to-server      HEX   # C
 *     key-server-to-client      HEX   # D
 *     mac-key-client-to-server  HEX   # E; without it, packets are decrypted and their MACs are not checked
 *     mac-key-server-to-client  HEX   # F
 *     exchange 2                      # what follows is for the first rekey
 *     connection 3                    # what follows is for the third SSH connection, from its exchange 1
 *
 * Keys before any `connection` line are tried on every connection that has none of its own. The algorithms are read from
 * the capture. HEX may have colons or spaces between its bytes, and may be longer than the algorithm needs. A name may
 * be followed by ':' or '=', and case does not matter.
 */
import type { ExchangeSecret } from '@hawser/transport';
import { SshError, type Role } from '@hawser/wire';
import { fromHex, linesOf } from './lines.ts';

type Keys = Record<Role, { iv?: Uint8Array; key?: Uint8Array; macKey?: Uint8Array }>;

const SLOTS = [
  ['a', 'iv-client-to-server', 'client', 'iv'],
  ['b', 'iv-server-to-client', 'server', 'iv'],
  ['c', 'key-client-to-server', 'client', 'key'],
  ['d', 'key-server-to-client', 'server', 'key'],
  ['e', 'mac-key-client-to-server', 'client', 'macKey'],
  ['f', 'mac-key-server-to-client', 'server', 'macKey'],
] as const;

const ANY_CONNECTION = 0;

export class RawKeys {
  readonly #keys = new Map<string, Keys>();

  /** A person wrote the file, so a mistake in it is thrown, by line number and without its content. */
  constructor(file: string | Uint8Array) {
    let [connection, exchange] = [ANY_CONNECTION, 1];
    for (const { number, words } of linesOf(file)) {
      if (/^(SHARED_SECRET|PRIVATE_KEY)$/.test(words[1] ?? ''))
        throw mistake(number, 'is from a key log, so give the file as one');
      const [, name = '', value = ''] = /^([a-z-]+)(?: ?[:=] ?| |$)(.*)$/.exec(words.join(' ').toLowerCase()) ?? [];
      if (name === 'version') {
        if (value !== '1') throw mistake(number, 'names a version other than 1, the only one that this Hawser reads');
      } else if (name === 'connection' || name === 'exchange') {
        if (!/^[1-9]\d{0,8}$/.test(value)) throw mistake(number, `needs the number of the ${name}, counted from 1`);
        [connection, exchange] = name === 'connection' ? [Number(value), 1] : [connection, Number(value)];
      } else {
        this.#add(`${connection} ${exchange}`, number, name, value);
      }
    }
  }

  secretsOf(connection: number, exchange: number): ExchangeSecret[] {
    const keys = this.#keys.get(`${connection} ${exchange}`) ?? this.#keys.get(`${ANY_CONNECTION} ${exchange}`);
    return keys ? [{ type: 'keys', keys }] : [];
  }

  #add(place: string, line: number, name: string, value: string): void {
    const slot = SLOTS.find(([letter, long]) => name === letter || name === long);
    if (!slot)
      throw mistake(
        line,
        `must start with connection, exchange, ${SLOTS.map(([, long]) => long).join(', ')}, or A to F`,
      );
    const [, long, sender, part] = slot;
    // Some ciphers have no IV, and some no MAC.
    if (value === '') return;
    const bytes = fromHex(value.replace(/^0x|[: ]/g, ''));
    if (!bytes) throw mistake(line, 'must end in whole bytes of hexadecimal');
    const keys = this.#keys.get(place) ?? { client: {}, server: {} };
    if (keys[sender][part]) throw mistake(line, `repeats ${long}. Put "exchange 2" before the keys of a rekey`);
    keys[sender][part] = bytes;
    this.#keys.set(place, keys);
  }
}

function mistake(line: number, problem: string): SshError {
  return new SshError('INVALID_ARGUMENT', `Line ${line} of the raw keys ${problem}.`);
}
