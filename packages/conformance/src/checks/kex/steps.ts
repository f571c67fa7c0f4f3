/** Steps that the checks of several methods share. */
import type { CryptoProvider, DhGroup } from '@hawser/crypto';
import type { KexMethod } from '@hawser/transport';
import { equalBytes, message, string, toHex } from '@hawser/wire';
import { Deviation, Ended, ensure, skip } from '../../outcomes.ts';
import { algorithmNamed } from '../../peer/catalogue.ts';
import type { Peer, PeerOptions } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';

/** Every method ends with these two layouts, since an mpint is laid out as a string is. */
export function lastMessages({ name }: Pick<KexMethod, 'name'>) {
  const number = name.includes('group-exchange') ? 32 : 30;
  return {
    Init: message(number, 'INIT of the method', 'RFC 4253 §8', { value: string }),
    Reply: message(number + 1, 'REPLY of the method', 'RFC 4253 §8', {
      hostKey: string,
      value: string,
      signature: string,
    }),
  };
}

/** A connection on which the two KEXINITs have come to `kex`. */
export function propose(t: Trial, kex: string, options?: PeerOptions): Promise<Peer> {
  return t.connect('proposed', { ...options, proposal: { ...options?.proposal, kex: [kex] } });
}

export async function completes(t: Trial, kex: string, options?: PeerOptions): Promise<void> {
  await (await propose(t, kex, options)).goesOn();
}

/** Runs the method up to the target's last message in it, and gives its fields unjudged. A client's has a value only. */
export async function answerOf(peer: Peer): Promise<{ hostKey: Uint8Array; value: Uint8Array; signature: Uint8Array }> {
  let fault: Deviation | undefined;
  try {
    await peer.reach('exchanged');
  } catch (error) {
    if (!(error instanceof Deviation) || error instanceof Ended) throw error;
    fault = error;
  }
  const { Init, Reply } = lastMessages(peer.context.kex ?? { name: '' });
  const last = peer.received.at(-1);
  if (peer.role === 'client' && last?.number === Reply.number) return peer.decode(Reply, last);
  const none = new Uint8Array(0);
  if (peer.role === 'server' && last?.number === Init.number) {
    return { ...peer.decode(Init, last), hostKey: none, signature: none };
  }
  throw fault ?? new Deviation('its part of the exchange', 'none');
}

/** The target's ephemeral value must differ between two connections, in each of the parts that `cut` gives. */
export async function isFresh(
  t: Trial,
  kex: string,
  cut = (value: Uint8Array) => [value],
  options?: PeerOptions,
): Promise<void> {
  const parts = async () => cut((await answerOf(await propose(t, kex, options))).value);
  const first = await parts();
  await t.hangUp();
  const repeated = (await parts()).find((part) => first.some((earlier) => equalBytes(earlier, part)));
  ensure(!repeated, 'a new value on each connection', `${briefly(repeated ?? new Uint8Array(0))} twice`);
}

/** Exchanges keys until chance gives a K, without its length, that is `wanted`. The target must go on with that one. */
export async function completesWithSecret(t: Trial, kex: string, wanted: (secret: Uint8Array) => boolean) {
  // At the worst odds here, one in four, so many tries all miss once in 10^10 runs.
  for (let tries = 0; tries < 80; tries++) {
    const peer = await (await propose(t, kex)).reach('exchanged');
    if (peer.round.secret && wanted(peer.round.secret.subarray(4))) return peer.goesOn();
    await t.hangUp();
  }
  skip('No exchange gave a secret of the shape that this needs.');
}

/** Runs a method on other primitives. */
export function using(changes: (usual: CryptoProvider) => Partial<CryptoProvider>) {
  return (method: KexMethod): KexMethod => ({
    ...method,
    client: (context) => method.client({ ...context, crypto: { ...context.crypto, ...changes(context.crypto) } }),
    server: (context) => method.server({ ...context, crypto: { ...context.crypto, ...changes(context.crypto) } }),
  });
}

/** As the server, which sees the client's key first: draws keys until the curve's secret would make a short mpint. */
export function withShortSecret(peer: Peer): void {
  const method = using((usual) => ({
    keyAgreement(curve, random) {
      const init = peer.received.at(-1)?.payload ?? new Uint8Array(0);
      for (;;) {
        const ours = usual.keyAgreement(curve, random);
        const [first = 0, second = 0] = ours.agree(init.subarray(-ours.publicKey.length)) ?? [];
        if (first === 0 && second < 0x80) return ours;
      }
    },
  }));
  peer.options = { ...peer.options, method };
}

/** The group of a method that has a fixed one. */
export function groupOf(kex: string, crypto: CryptoProvider): DhGroup {
  const seen: DhGroup[] = [];
  const diffieHellman = (group: DhGroup) => {
    seen.push(group);
    return { publicKey: Uint8Array.of(2), agree: () => undefined };
  };
  const context = { crypto: { ...crypto, diffieHellman }, random: crypto.random, send: () => undefined };
  algorithmNamed('kex', kex)?.client(context).next();
  return seen[0] ?? skip(`The suite does not know the group of ${kex}.`);
}

export function briefly(bytes: Uint8Array): string {
  return `${bytes.length} bytes (${toHex(bytes.subarray(0, 8))}${bytes.length > 8 ? '…' : ''})`;
}
