/** An exchange's working, in the symbols of RFC 4253 §7.2 and §8, RFC 4419 §3 and RFC 5656 §4. */
import type { Observation } from '@hawser/transport';
import type { KeysFound } from '../findings.ts';

const SYMBOLS: Readonly<Partial<Record<string, readonly [symbol: string, meaning: string]>>> = {
  clientIdentification: ['V_C', "the client's identification"],
  serverIdentification: ['V_S', "the server's identification"],
  clientKexInit: ['I_C', "the client's KEXINIT"],
  serverKexInit: ['I_S', "the server's KEXINIT"],
  hostKey: ['K_S', 'the host key'],
  min: ['min', 'the smallest group that the client takes'],
  preferred: ['n', 'the size of group that the client prefers'],
  max: ['max', 'the largest group that the client takes'],
  prime: ['p', "the group's prime"],
  generator: ['g', "the group's generator"],
  e: ['e', "the client's public value"],
  f: ['f', "the server's public value"],
  clientKey: ['Q_C', "the client's ephemeral public key"],
  serverKey: ['Q_S', "the server's ephemeral public value"],
  secret: ['K', 'the shared secret'],
};

const DERIVED = [
  ['A', 'client', 'iv', 'IV, client to server'],
  ['B', 'server', 'iv', 'IV, server to client'],
  ['C', 'client', 'key', 'encryption key, client to server'],
  ['D', 'server', 'key', 'encryption key, server to client'],
  ['E', 'client', 'macKey', 'integrity key, client to server'],
  ['F', 'server', 'macKey', 'integrity key, server to client'],
] as const;

export function workedKeys(
  { keys, hashed, ...observed }: Observation & { type: 'keys' },
  showKeys: boolean,
): Omit<KeysFound, 'connection' | 'frame' | 'time'> {
  const guarded = (bytes: Uint8Array) => (showKeys ? bytes : new Uint8Array(bytes.length));
  return {
    ...observed,
    hidden: !showKeys,
    hashed: hashed.map(({ name, bytes }) => {
      const [symbol, meaning] = SYMBOLS[name] ?? [name, 'a value of the method'];
      return { symbol, meaning, bytes: name === 'secret' ? guarded(bytes) : bytes };
    }),
    derived: DERIVED.map(([letter, sender, part, purpose]) => ({
      letter,
      purpose,
      bytes: guarded(keys[sender][part]),
    })),
  };
}
