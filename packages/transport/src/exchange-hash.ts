/** H, which the host key signs (RFC 4253 §8). It binds everything that both sides said to the shared secret. */
import type { CryptoProvider, HashName } from '@hawser/crypto';
import { rest, string, struct, Writer, type ValueOf } from '@hawser/wire';

const HashedFields = struct('exchange hash', {
  clientIdentification: string, // V_C
  serverIdentification: string, // V_S
  clientKexInit: string, // I_C
  serverKexInit: string, // I_S
  hostKey: string, // K_S
  publicValues: rest, // encoded by the method
  secret: rest, // K, encoded by the method
});

/** What was said before the method began. */
export type Prologue = Omit<ValueOf<typeof HashedFields>, 'hostKey' | 'publicValues' | 'secret'>;

export function exchangeHashOf(
  crypto: CryptoProvider,
  hash: HashName,
  fields: ValueOf<typeof HashedFields>,
): Uint8Array {
  return crypto.hash(hash, HashedFields.encode(fields));
}

/** The fields before the method's own values, each as it enters the hash. */
export function hashedParts(said: Prologue & { hostKey: Uint8Array }): { name: string; bytes: Uint8Array }[] {
  const values: Partial<Record<string, Uint8Array>> = said;
  return Object.keys(HashedFields.fields).flatMap((name) => {
    const value = values[name];
    return value ? [{ name, bytes: new Writer().string(value).finish() }] : [];
  });
}
