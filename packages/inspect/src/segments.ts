/** What a capture file comes to once its TCP has been reassembled. It knows nothing of SSH. */

export interface SocketAddress {
  readonly address: string;
  readonly port: number;
}

/** One of a connection's two `ends`. */
export type End = 0 | 1;

export interface Moment {
  /** Counted from 1, as Wireshark does. */
  readonly frame: number;
  /** Milliseconds since 1970, with a fraction. */
  readonly time: number;
}

export type CaptureEvent =
  /** Connections are numbered from 1. `dialler` is undefined if the capture lacks the SYN. */
  | (Moment & {
      readonly type: 'open';
      readonly connection: number;
      readonly ends: readonly [SocketAddress, SocketAddress];
      readonly dialler: End | undefined;
    })
  /** The next bytes from one end, in order and without repeats. The moment is that of the frame that made them readable. */
  | (Moment & { readonly type: 'data'; readonly connection: number; readonly from: End; readonly bytes: Uint8Array })
  /** Bytes from one end are missing for good, and no more data follows from it. */
  | (Moment & { readonly type: 'gap'; readonly connection: number; readonly from: End; readonly why: string })
  /** Each connection's last event. */
  | (Moment & { readonly type: 'close'; readonly connection: number; readonly how: 'fin' | 'reset' | 'capture-ended' })
  /** The text of a pcapng Decryption Secrets Block for SSH. */
  | { readonly type: 'key-log'; readonly text: string }
  /** The file is cut or damaged here, or has frames that we cannot read. */
  | { readonly type: 'problem'; readonly frame: number; readonly why: string };
