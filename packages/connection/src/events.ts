import type { SshError } from '@hawser/wire';

/** One channel, as the application drives it. What the peer does on it arrives as events of the connection. */
export interface Channel {
  /** Our number for it. */
  readonly id: number;
  /** It is open, and neither `end` nor `close` has been called. */
  readonly writable: boolean;
  /**
   * Queues data; `dataType` 1 is stderr. The bytes are not copied, so leave them alone until the `drain` event.
   * Returns false, and queues nothing, unless the channel is writable.
   */
  write(data: Uint8Array, dataType?: number): boolean;
  /** Gives back the window that `length` bytes of received data took up. */
  consumed(length: number): void;
  /**
   * Sends a request, ahead of any queued data. With `wantReply`, one `channel-reply` event follows unless the channel
   * closes first. Returns false, and sends nothing, unless the channel is open.
   */
  request(name: string, details: Uint8Array, wantReply: boolean): boolean;
  /** Sends EOF after the queued data. */
  end(): void;
  /** Sends CLOSE after the queued data. */
  close(): void;
  /** Drops the queued data and sends CLOSE. */
  abort(): void;
}

/** A decision: the peer wants to open a channel. */
export interface ChannelOpenDecision {
  readonly type: 'channel-open';
  readonly channelType: string;
  readonly details: Uint8Array;
  readonly accept: () => Channel;
  /** `reason` is from RFC 4254 §5.1. The default is "administratively prohibited". */
  readonly refuse: (reason?: number, description?: string) => void;
}

/** A decision. Answer it even if the peer wants no reply. Replies go out in the order of the requests. */
export interface ChannelRequestDecision {
  readonly type: 'channel-request';
  readonly channel: Channel;
  readonly name: string;
  readonly details: Uint8Array;
  readonly accept: () => void;
  readonly refuse: () => void;
}

/** A decision, like a channel request. */
export interface GlobalRequestDecision {
  readonly type: 'global-request';
  readonly name: string;
  readonly details: Uint8Array;
  readonly accept: (details?: Uint8Array) => void;
  readonly refuse: () => void;
}

/** An event that concerns one channel. */
export type ChannelEvent =
  | ChannelRequestDecision
  | { readonly type: 'channel-opened'; readonly channel: Channel }
  /** A channel that we asked for did not open. This is its last event. */
  | { readonly type: 'channel-refused'; readonly channel: Channel; readonly error: SshError }
  /** `dataType` is undefined for ordinary data. Call `channel.consumed` when done with it. */
  | {
      readonly type: 'data';
      readonly channel: Channel;
      readonly data: Uint8Array;
      readonly dataType: number | undefined;
    }
  | { readonly type: 'eof'; readonly channel: Channel }
  /** Everything that had been written when this was queued has been taken. `taken` counts those bytes from the start. */
  | { readonly type: 'drain'; readonly channel: Channel; readonly taken: number }
  /** To the oldest of our requests that is still unanswered. */
  | { readonly type: 'channel-reply'; readonly channel: Channel; readonly success: boolean }
  /** CLOSE has passed both ways. This is the channel's last event. */
  | { readonly type: 'channel-closed'; readonly channel: Channel };

export type ConnectionEvent =
  | ChannelEvent
  | ChannelOpenDecision
  | GlobalRequestDecision
  /** To the oldest of our global requests that is still unanswered. */
  | { readonly type: 'global-reply'; readonly success: boolean; readonly details: Uint8Array }
  /** The last event. The connection should end with this error. */
  | { readonly type: 'failed'; readonly error: SshError };
