/** What a method's messages put into the exchange hash, found from their declarations. */
import { Writer, type Role } from '@hawser/wire';
import type { KexMethod } from '../kex/method.ts';
import { Unreadable } from './observations.ts';

export interface Transcript {
  readonly hostKey: Uint8Array;
  readonly signature: Uint8Array;
  /** Every other field, in the order sent, as RFC 4253 §8, RFC 4419 §3 and RFC 5656 §4 all hash them. */
  readonly values: readonly { readonly name: string; readonly value: unknown; readonly bytes: Uint8Array }[];
  readonly replies: readonly Uint8Array[];
}

/** The two sides take turns, the client first. Undefined until the signed reply is there. */
export function transcriptOf(
  method: KexMethod,
  sent: Readonly<Record<Role, readonly Uint8Array[]>>,
): Transcript | undefined {
  const values: Transcript['values'][number][] = [];
  for (let turn = 0; ; turn++) {
    const payload = sent[turn % 2 === 0 ? 'client' : 'server'][turn >> 1];
    if (!payload) return undefined;
    const declaration = method.messages.find(({ number }) => number === payload[0]);
    if (!declaration) throw new Unreadable('malformed', `Message ${payload[0] ?? 0} is no part of ${method.name}.`);
    const { hostKey, signature, ...others } = declaration.decode(payload) as Record<string, unknown>;
    for (const [name, value] of Object.entries(others)) {
      const writer = new Writer();
      declaration.fields[name]?.write(writer, value);
      values.push({ name, value, bytes: writer.finish() });
    }
    if (hostKey instanceof Uint8Array && signature instanceof Uint8Array) {
      return { hostKey, signature, values, replies: sent.server };
    }
  }
}
