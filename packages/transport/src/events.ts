import type { PublicKey, SignatureAlgorithm } from '@hawser/keys';
import type { SshError } from '@hawser/wire';
import type { Negotiated } from './negotiation.ts';

/** A decision for a client, asked once: the server has proved that it holds this key. Is it the right key? */
export interface HostKeyDecision {
  readonly type: 'host-key';
  readonly key: PublicKey;
  /** The proof: its signature of the session id. An agent can check it too. */
  readonly sessionId: Uint8Array;
  readonly signature: Uint8Array;
  readonly accept: () => void;
  /** Ends the connection, with `error` if one is given. */
  readonly refuse: (error?: SshError) => void;
}

/** A decision for a server, in every exchange: sign `data` with the private half of `key`. */
export interface HostSignatureDecision {
  readonly type: 'sign';
  readonly key: PublicKey;
  readonly algorithm: SignatureAlgorithm;
  readonly data: Uint8Array;
  /** Takes the whole signature blob, with its algorithm name. */
  readonly answer: (signature: Uint8Array) => void;
  readonly refuse: (cause?: unknown) => void;
}

export type TransportEvent =
  | HostKeyDecision
  | HostSignatureDecision
  /** The peer's identification string, safe to show. */
  | { readonly type: 'identified'; readonly identification: string }
  /** A key exchange is complete in both directions. */
  | { readonly type: 'new-keys'; readonly negotiated: Negotiated }
  /** The peer's EXT_INFO (RFC 8308). A server may send a second, which replaces the first. */
  | { readonly type: 'extensions'; readonly extensions: ReadonlyMap<string, Uint8Array> }
  | { readonly type: 'service-started'; readonly sessionId: Uint8Array }
  /** A message for the layers above. */
  | { readonly type: 'message'; readonly payload: Uint8Array }
  /** The text is safe to show. */
  | { readonly type: 'debug'; readonly message: string; readonly alwaysDisplay: boolean }
  /** The peer did not understand our packet with this sequence number. */
  | { readonly type: 'unimplemented'; readonly sequence: number }
  /** Always the last event. Output may remain to be taken. */
  | { readonly type: 'closed'; readonly error: SshError };
