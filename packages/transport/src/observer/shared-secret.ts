/** From what a key log holds to K, encoded as it enters the exchange hash. */
import { modularPower, type CryptoProvider, type KeyAgreement } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, SshError, string, struct, unsignedMpint } from '@hawser/wire';
import type { KexMethod } from '../kex/method.ts';
import { Unreadable, type ExchangeSecret } from './observations.ts';
import type { Transcript } from './transcript.ts';

const AsGiven = struct('K', { secret: string });
const AsNumber = struct('K', { secret: unsignedMpint });

/** What K may be, the likeliest first. Some logs leave out the zero that an mpint puts before a high bit. */
export function candidatesFor(
  secret: ExchangeSecret,
  method: KexMethod,
  transcript: Transcript,
  crypto: CryptoProvider,
): Uint8Array[] | Unreadable {
  if (secret.type === 'keys') return [];
  if (secret.type === 'shared-secret') return [AsGiven, AsNumber].map((form) => form.encode({ secret: secret.bytes }));
  try {
    return [replay(secret, method, transcript, crypto)];
  } catch (error) {
    if (error instanceof Unreadable) return error;
    if (error instanceof SshError) return misfit(method);
    throw error;
  }
}

/** Runs the method's client over the server's messages, with primitives that use the logged key for a fresh one. */
function replay(
  { owner, bytes }: ExchangeSecret & { type: 'private-key' },
  method: KexMethod,
  { values, replies }: Transcript,
  crypto: CryptoProvider,
): Uint8Array {
  const peerKey = values.at(owner === 'client' ? -1 : -2)?.value;
  if (!(peerKey instanceof Uint8Array)) throw misfit(method);
  const agreeing = (secret: Uint8Array | undefined): KeyAgreement => ({ publicKey: peerKey, agree: () => secret });
  const logged: CryptoProvider = {
    ...crypto,
    keyAgreement(curve) {
      const value = bytesToBigInt(bytes);
      if (value === 0n) throw misfit(method);
      // A provider takes its random bytes as they are for a Montgomery curve, and adds one for a NIST curve.
      const scalar = (length: number) => bigIntToBytes(curve.startsWith('p') ? value - 1n : value, length);
      return agreeing(crypto.keyAgreement(curve, scalar).agree(peerKey));
    },
    diffieHellman: ({ prime }) =>
      agreeing(bigIntToBytes(modularPower(bytesToBigInt(peerKey) % prime, bytesToBigInt(bytes), prime))),
    kem() {
      throw new Unreadable('unsupported', `A private key does not open ${method.name}: it takes the shared secret.`);
    },
  };
  const exchange = method.client({ crypto: logged, random: crypto.random, send: () => undefined });
  let progress = exchange.next();
  for (const reply of replies) if (!progress.done) progress = exchange.next(reply);
  if (!progress.done) throw misfit(method);
  return progress.value.secret;
}

function misfit({ name }: KexMethod): Unreadable {
  return new Unreadable('wrong-key', `The private key does not fit this exchange of ${name}.`);
}
