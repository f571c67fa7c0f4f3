/** What an `Observer` is given, and what it finds. */
import type { CryptoProvider, HashName } from '@hawser/crypto';
import type { Message, Role } from '@hawser/wire';
import type { AlgorithmLists } from '../algorithms.ts';
import type { DirectionKeys } from '../key-derivation.ts';

/** Any one of these opens an exchange. */
export type ExchangeSecret =
  /** K as it enters the exchange hash, without its length. */
  | { readonly type: 'shared-secret'; readonly bytes: Uint8Array }
  /** One side's ephemeral scalar or exponent. It does not open a hybrid method. */
  | { readonly type: 'private-key'; readonly owner: Role; readonly bytes: Uint8Array }
  /** By sender. Without a `macKey`, packets are decrypted but not checked. */
  | { readonly type: 'keys'; readonly keys: Readonly<Record<Role, Partial<DirectionKeys>>> };

export interface ObserverOptions {
  /** All that it can recognise. Default: the built-in ones. */
  readonly algorithms?: Omit<AlgorithmLists, 'userKey'>;
  readonly crypto?: CryptoProvider;
  /** Exchanges are counted from 1. While there is no secret for one, each call of `next` asks again. */
  readonly secretsOf?: (exchange: number, cookies: Readonly<Record<Role, Uint8Array>>) => readonly ExchangeSecret[];
}

export interface ObservedMessage {
  readonly type: 'message';
  readonly sequence: number;
  /** Decrypted and inflated, and the caller's to keep. */
  readonly payload: Uint8Array;
  /** Only for the transport's own messages, those of the running method included. */
  readonly declaration: Message<unknown> | undefined;
  readonly packet: {
    readonly encrypted: boolean;
    readonly macChecked: boolean;
    readonly compressed: boolean;
    readonly offset: number;
    readonly length: number;
    readonly paddingLength: number;
    readonly macLength: number;
  };
}

export interface ObservedNegotiation {
  readonly type: 'negotiation';
  readonly exchange: number;
  readonly strictKex: boolean;
  /** One for each list of algorithms in KEXINIT. */
  readonly rows: readonly {
    readonly name: string;
    readonly client: readonly string[];
    readonly server: readonly string[];
    readonly chosen: string | undefined;
  }[];
}

export interface ObservedKeys {
  readonly type: 'keys';
  readonly exchange: number;
  readonly method: string;
  readonly hash: HashName;
  /** What is hashed, in order and encoded, under the names of the declared fields. K is last. */
  readonly hashed: readonly { readonly name: string; readonly bytes: Uint8Array }[];
  readonly exchangeHash: Uint8Array;
  readonly sessionId: Uint8Array;
  /** Undefined for a host key algorithm that is not known. */
  readonly signatureHolds: boolean | undefined;
  /** By sender. */
  readonly keys: Readonly<Record<Role, DirectionKeys>>;
}

/** A sender's last observation. */
export interface ObservedStop {
  readonly type: 'stopped';
  readonly kind: 'no-key' | 'wrong-key' | 'cut' | 'malformed' | 'unsupported';
  /** Where the first byte that was not read lies in what the sender sent. */
  readonly offset: number;
  /** Whole sentences, safe to show. */
  readonly why: string;
}

export type Observation =
  /** `before` is the lines that came first. Both are as they were sent: untrusted. */
  | { readonly type: 'identification'; readonly bytes: Uint8Array; readonly before: Uint8Array }
  | ObservedMessage
  | ObservedNegotiation
  | ObservedKeys
  | ObservedStop;

/** Thrown inside the observer to end one direction. */
export class Unreadable extends Error {
  readonly kind: ObservedStop['kind'];

  constructor(kind: ObservedStop['kind'], why: string) {
    super(why);
    this.kind = kind;
  }
}
