/** What an inspection yields, in the order of the capture. The text, the JSON, the page and the dissector all come from these. */
import type { Role } from '@hawser/wire';
import type { Moment, SocketAddress } from './segments.ts';

interface OfConnection extends Moment {
  /** Counted from 1, over SSH connections alone. */
  readonly connection: number;
}

/** A connection's first finding. The roles are told from the protocol, and not from who dialled or from the port. */
export interface ConnectionFound extends OfConnection {
  readonly type: 'connection';
  readonly client: SocketAddress;
  readonly server: SocketAddress;
  /** 'server' means call home. Undefined if the capture lacks the SYN. */
  readonly dialler: Role | undefined;
}

/** RFC 4253 §4.2. Both texts are as they were sent: untrusted. */
export interface IdentificationFound extends OfConnection {
  readonly type: 'identification';
  readonly sender: Role;
  /** Without its line ending. */
  readonly text: string;
  /** What a server sent before it. */
  readonly linesBefore: readonly string[];
}

export interface Field {
  readonly name: string;
  /** The data type of RFC 4251 §5, such as 'uint32' or 'name-list', or 'text' for a string of UTF-8. */
  readonly type: string;
  /** Where it lies in the payload, with its length prefix. */
  readonly offset: number;
  readonly length: number;
  /** Undefined if it is a hidden secret, or has `fields`. Text is untrusted. */
  readonly value: string | number | bigint | boolean | Uint8Array | readonly string[] | undefined;
  readonly hidden: boolean;
  /** The parts of a list or of a nested structure, such as a host key. */
  readonly fields?: readonly Field[];
}

export interface MessageFound extends OfConnection {
  readonly type: 'message';
  readonly sender: Role;
  readonly sequence: number;
  readonly number: number;
  /** Such as 'CHANNEL_OPEN', or 'message 200'. */
  readonly name: string;
  readonly section: string | undefined;
  readonly layer: 'transport' | 'key-exchange' | 'userauth' | 'connection';
  /** From the message number on, decrypted and inflated. The bytes of hidden secrets are zero. */
  readonly payload: Uint8Array;
  /** Empty if the message is unknown or malformed. */
  readonly fields: readonly Field[];
  /** The packet around it (RFC 4253 §6). An encrypted one is never given if its MAC was wrong. */
  readonly packet: {
    readonly encrypted: boolean;
    /** False in the clear, and where raw keys came without the MAC's. */
    readonly macChecked: boolean;
    readonly compressed: boolean;
    /** Where it starts in what its sender sent. */
    readonly offset: number;
    /** All of it, from packet_length to the MAC. */
    readonly length: number;
    readonly paddingLength: number;
    readonly macLength: number;
  };
}

/** Follows the second KEXINIT of each exchange (RFC 4253 §7.1). */
export interface NegotiationFound extends OfConnection {
  readonly type: 'negotiation';
  /** Counted from 1. */
  readonly exchange: number;
  readonly strictKex: boolean;
  readonly rows: readonly {
    /** As the field of KEXINIT is named, such as 'kex' or 'cipherClientToServer'. */
    readonly name: string;
    readonly client: readonly string[];
    readonly server: readonly string[];
    /** Undefined if there is none in common, or for a MAC beside a cipher that needs none. */
    readonly chosen: string | undefined;
  }[];
}

/** An exchange worked out from its shared secret (RFC 4253 §7.2 and §8). Raw keys give none. */
export interface KeysFound extends OfConnection {
  readonly type: 'keys';
  readonly exchange: number;
  readonly method: string;
  /** The bytes of K and of the derived keys are zero, as `showKeys` was not set. */
  readonly hidden: boolean;
  /** Such as 'sha256'. */
  readonly hash: string;
  /** What is hashed, in order, each as it enters the hash: V_C, V_S, I_C, I_S, K_S, the method's values, and K. */
  readonly hashed: readonly { readonly symbol: string; readonly meaning: string; readonly bytes: Uint8Array }[];
  readonly exchangeHash: Uint8Array;
  readonly sessionId: Uint8Array;
  /** Whether the host key's signature over the exchange hash holds. Undefined for an algorithm that we lack. */
  readonly signatureHolds: boolean | undefined;
  /** 'A' to 'F'. One that the cipher has no use for is empty. */
  readonly derived: readonly { readonly letter: string; readonly purpose: string; readonly bytes: Uint8Array }[];
}

/** Where reading stopped, and why. Without `connection` it is about the file. */
export interface ProblemFound {
  readonly type: 'problem';
  /** Reading goes on after 'unchecked' (MACs whose key was not given) and 'key-log' (a line that was passed over). */
  readonly kind: 'no-key' | 'wrong-key' | 'cut' | 'malformed' | 'unsupported' | 'unchecked' | 'key-log';
  readonly connection: number | undefined;
  readonly sender: Role | undefined;
  /** 0 if it is about no frame. */
  readonly frame: number;
  /** A sentence or two with the cause and the remedy, safe to show. */
  readonly text: string;
}

/** A connection's last finding. */
export interface EndFound extends OfConnection {
  readonly type: 'end';
  readonly how: 'fin' | 'reset' | 'capture-ended';
  /** By sender: the bytes that could not be read. */
  readonly unread: Readonly<Record<Role, number>>;
}

export type Finding =
  ConnectionFound | IdentificationFound | MessageFound | NegotiationFound | KeysFound | ProblemFound | EndFound;
