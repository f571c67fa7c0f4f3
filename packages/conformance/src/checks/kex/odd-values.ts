/**
 * Sending an odd ephemeral value. A client that took it would still stumble over a signature made with another K, and
 * seem to have refused. So each value comes with the secret that a careless target would get, and we sign with that.
 */
import type { KeyAgreement } from '@hawser/crypto';
import type { KexContext, KexMethod } from '@hawser/transport';
import { bigIntToBytes, concatBytes, DisconnectReason, mpint, struct, Writer } from '@hawser/wire';
import { ensure, skip, type Ended } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { answerOf, lastMessages, propose } from './steps.ts';

export interface OddValue {
  readonly name: string;
  /** What goes out in place of our whole e, f, Q_C or Q_S. `prime` is that of a Diffie-Hellman group. */
  readonly value: (usual: Uint8Array, prime: bigint) => Uint8Array;
  /** What the curve or the group then gives, from the target's own key. By default, the same as with the usual value. */
  readonly secret?: (theirs: Uint8Array) => Uint8Array;
}

export interface OddCase extends OddValue {
  readonly kex: string;
}

export function casesOf(methods: readonly string[], values: readonly OddValue[]): OddCase[] {
  return methods.flatMap((kex) => values.map((odd) => ({ ...odd, kex, name: `${kex}, ${odd.name}` })));
}

export function sending(odd: OddValue) {
  return (method: KexMethod): KexMethod => {
    const { Init, Reply } = lastMessages(method);
    let prime = 0n;
    const altered = (ours: KeyAgreement): KeyAgreement => ({
      ...ours,
      agree: odd.secret ?? ((key) => ours.agree(key)),
    });
    const within = ({ crypto, ...context }: KexContext): KexContext => ({
      ...context,
      crypto: {
        ...crypto,
        keyAgreement: (curve, random) => altered(crypto.keyAgreement(curve, random)),
        diffieHellman: (group, random) => (({ prime } = group), altered(crypto.diffieHellman(group, random))),
      },
    });
    return {
      ...method,
      *client(context) {
        let [usual, value]: [Uint8Array, Uint8Array] = [new Uint8Array(0), new Uint8Array(0)];
        const send = (payload: Uint8Array) => {
          const isInit = payload[0] === Init.number;
          if (isInit) value = odd.value((usual = Init.decode(payload).value), prime);
          context.send(isInit ? Init.encode({ value }) : payload);
        };
        const outcome = yield* method.client(within({ ...context, send }));
        return { ...outcome, publicValues: replaced(outcome.publicValues, usual, value) };
      },
      *server(context) {
        const outcome = yield* method.server(within(context));
        const usual = Reply.decode(outcome.reply(new Uint8Array(0), new Uint8Array(0))).value;
        const value = odd.value(usual, prime);
        return {
          secret: outcome.secret,
          publicValues: replaced(outcome.publicValues, usual, value),
          reply: (hostKey, signature) => Reply.encode({ hostKey, value, signature }),
        };
      },
    };
  };
}

/** `fields` with the string `usual` in it changed to `value`. */
function replaced(fields: Uint8Array, usual: Uint8Array, value: Uint8Array): Uint8Array {
  const at = fields.findIndex((_, start) => usual.every((byte, index) => fields[start + index] === byte));
  const field = new Writer().string(value).finish();
  return concatBytes([fields.subarray(0, at - 4), field, fields.subarray(at + usual.length)]);
}

/** A server has taken a value once it replies, and a client once it sends NEWKEYS (RFC 4253 §7.3). */
export function refusesValue(t: Trial, odd: OddCase): Promise<Ended | undefined> {
  return t.refuses(async (form) => {
    const peer = await propose(t, odd.kex);
    peer.options = { ...peer.options, method: form((usual: KexMethod) => usual, sending(odd)) };
    await answerOf(peer);
    if (t.role === 'client') await peer.expect(msg.NewKeys);
  });
}

export function refusesEach(t: Trial, methods: readonly string[], values: readonly OddValue[]): Promise<void> {
  return t.each(casesOf(methods, values), (odd) => refusesValue(t, odd));
}

export function abortsWithDisconnect(t: Trial, kex: string, values: readonly OddValue[]): Promise<void> {
  return t.each(casesOf([kex], values), async (odd) => {
    const ending = await refusesValue(t, odd);
    ensure(ending?.reason !== undefined, 'DISCONNECT', 'the end of the connection without one');
  });
}

export function abortsWithReason(t: Trial, kex: string, values: readonly OddValue[]): Promise<void> {
  return t.each(casesOf([kex], values), async (odd) => {
    const ending = await refusesValue(t, odd);
    if (ending?.reason === undefined) skip('It sends no DISCONNECT, so it gives no reason.');
    ensure(ending.reason === DisconnectReason.KEY_EXCHANGE_FAILED, 'the reason KEY_EXCHANGE_FAILED', ending.got);
  });
}

export const byteTooLong: OddValue = {
  name: 'a byte too long',
  value: (usual) => concatBytes([usual, Uint8Array.of(0)]),
};

/** Puts the coordinate `u` (RFC 7748 §5) in place of the last `width` bytes, where a hybrid has it too. */
export function withCoordinate(usual: Uint8Array, u: bigint, width = 32): Uint8Array {
  return concatBytes([usual.subarray(0, -width), bigIntToBytes(u, width).reverse()]);
}

/** The base point of X25519, which ends in zeros. It stands for the private key 1, so the secret is the target's key. */
export const byteTooShort: OddValue = {
  name: 'a byte too short',
  value: (usual) => withCoordinate(usual, 9n).subarray(0, -1),
  secret: (theirs) => theirs,
};

export function lowOrder(u: bigint, width = 32, name = `u = ${u}`): OddValue {
  return { name, value: (usual) => withCoordinate(usual, u, width), secret: () => new Uint8Array(width) };
}

const Integer = struct('integer', { value: mpint });

export function integerOf(contents: Uint8Array): bigint {
  return Integer.decode(new Writer().string(contents).finish()).value;
}

/** The contents of its mpint. */
export function contentsOf(value: bigint): Uint8Array {
  return Integer.encode({ value }).subarray(4);
}

/** Values of e or f, for both kinds of Diffie-Hellman. */
export const dhValues = {
  zero: { name: '0', value: () => contentsOf(0n), secret: () => new Uint8Array(0) },
  one: { name: '1', value: () => contentsOf(1n), secret: () => Uint8Array.of(1) },
  negative: { name: 'a valid value less p', value: (usual, prime) => contentsOf(integerOf(usual) - prime) },
  primeLessOne: { name: 'p − 1', value: (_, prime) => contentsOf(prime - 1n) },
  prime: { name: 'p', value: (_, prime) => contentsOf(prime), secret: () => new Uint8Array(0) },
  beyond: { name: 'a valid value plus p', value: (usual, prime) => contentsOf(integerOf(usual) + prime) },
} as const satisfies Record<string, OddValue>;
