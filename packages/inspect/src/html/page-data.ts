/** What a page holds for its script. The two are always written together. What a peer wrote is already printable. */
import type { Role } from '@hawser/wire';
import type { EndFound, MessageFound, NegotiationFound, ProblemFound } from '../findings.ts';

export const PAGE_DATA_VERSION = 1;

export type Layer = MessageFound['layer'];

/** What many messages share. Kinds are numbered from 0, in the order of their records. */
export interface Kind {
  readonly type: 'kind';
  readonly name: string;
  /** Null for an identification line. */
  readonly number: number | null;
  readonly layer: Layer;
  readonly text: string;
  readonly section?: string;
  readonly variant?: { readonly name: string; readonly text: string; readonly section: string };
}

/** A value is text to show, or the count of raw bytes with which the field ends, or parts, or null if it is hidden. */
export type FieldRecord = readonly [
  name: string,
  type: string,
  offset: number,
  length: number,
  value: string | number | readonly FieldRecord[] | null,
];

/** `base64` holds the first bytes, which may be fewer than `length`. */
export type BytesRecord = readonly [length: number, base64: string];

export type PacketRecord = readonly [
  encrypted: 0 | 1,
  compressed: 0 | 1,
  length: number,
  padding: number,
  mac: number,
  macChecked: 0 | 1,
];

/** A tuple, since names would double the size of a long page. */
export type MessageRecord = readonly [
  kind: number,
  connection: number,
  frame: number,
  time: number,
  fromClient: 0 | 1,
  sequence: number,
  payload: BytesRecord,
  fields: readonly FieldRecord[],
  packet: PacketRecord | null,
];

export interface Placed {
  /** Undefined for what concerns the whole file. */
  readonly connection?: number;
  readonly frame: number;
  /** Milliseconds since the first finding. */
  readonly time?: number;
}

export interface ConnectionRecord extends Placed {
  readonly type: 'connection';
  readonly client: string;
  readonly server: string;
  readonly dialler?: Role;
}

export type NegotiationRecord = Placed & Pick<NegotiationFound, 'type' | 'exchange' | 'strictKex' | 'rows'>;

export interface KeysRecord extends Placed {
  readonly type: 'keys';
  readonly exchange: number;
  readonly method: string;
  readonly hidden: boolean;
  readonly hash: string;
  readonly hashed: readonly { readonly symbol: string; readonly meaning: string; readonly bytes: BytesRecord }[];
  readonly exchangeHash: BytesRecord;
  readonly sessionId: BytesRecord;
  readonly signatureHolds?: boolean;
  readonly derived: readonly { readonly letter: string; readonly purpose: string; readonly bytes: BytesRecord }[];
}

export interface ProblemRecord extends Placed {
  readonly type: 'problem';
  readonly kind: ProblemFound['kind'] | 'page-full';
  readonly sender?: Role;
  readonly text: string;
}

export type EndRecord = Placed & Pick<EndFound, 'type' | 'how' | 'unread'>;

export type Note = ConnectionRecord | NegotiationRecord | KeysRecord | ProblemRecord | EndRecord;

export type PageRecord = Kind | MessageRecord | Note;
