/** What a key exchange method has to provide. Each side is a generator, so that it reads like its RFC. */
import type { CryptoProvider, HashName, Random } from '@hawser/crypto';
import { DisconnectReason, SshError, type Message } from '@hawser/wire';

export interface KexMethod {
  readonly name: string;
  /** Makes the exchange hash and derives the keys. */
  readonly hash: HashName;
  /** Its messages, numbered 30 to 49, for traces. */
  readonly messages: readonly Message<unknown>[];
  client(context: KexContext): Exchange<ClientOutcome>;
  server(context: KexContext): Exchange<ServerOutcome>;
}

export interface KexContext {
  readonly crypto: CryptoProvider;
  readonly random: Random;
  readonly send: (payload: Uint8Array) => void;
}

/** What a method waits for. */
export interface Wait {
  readonly numbers: readonly number[];
}

export type Exchange<T> = Generator<Wait, T, Uint8Array>;

export interface Outcome {
  /** K as it enters the exchange hash, with its four length bytes. */
  readonly secret: Uint8Array;
  /** The encoded fields that stand between K_S and K in the exchange hash. */
  readonly publicValues: Uint8Array;
}

export interface ClientOutcome extends Outcome {
  readonly hostKey: Uint8Array;
  readonly signature: Uint8Array;
}

export interface ServerOutcome extends Outcome {
  /** The last message, once the exchange hash has been signed. */
  reply(hostKey: Uint8Array, signature: Uint8Array): Uint8Array;
}

/** `yield* expectMessage(M)` waits for the peer's M. Any other message ends the connection. */
export function* expectMessage<T>(message: Message<T>): Exchange<T> {
  return message.decode(yield { numbers: [message.number] });
}

export function exchangeFailed(problem: string): SshError {
  return new SshError('KEY_EXCHANGE_FAILED', `The key exchange failed: ${problem}.`, {
    reason: DisconnectReason.KEY_EXCHANGE_FAILED,
  });
}
