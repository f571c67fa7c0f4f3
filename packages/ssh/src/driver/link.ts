/** How much output a link holds before it asks the driver to wait. Larger writes cost fewer system calls. */
export const LINK_BACKLOG = 512 * 1024;

export interface LinkListener {
  /** The bytes are only lent. */
  data(bytes: Uint8Array): void;
  /** Nothing more will arrive. It may be called more than once. */
  end(cause?: unknown): void;
  /** There is room for output again. */
  ready(): void;
}

export interface Address {
  readonly address: string;
  readonly port: number;
}

/** A byte stream of any kind, in the one shape that the driver knows. Nothing is lost before `start`. */
export interface Link {
  /** The other end, if the stream has an address. */
  readonly remote?: Address | undefined;
  readonly local?: Address | undefined;
  /** Whether we opened the stream, if that is known. */
  readonly dialled?: boolean | undefined;
  readonly hasRoom: boolean;
  start(listener: LinkListener): void;
  write(chunks: readonly Uint8Array[]): void;
  /** Runs `action` once the pending promise jobs have, if the runtime can tell. */
  afterJobs?: ((action: () => void) => void) | undefined;
  /** Sends what is left and ends our side. `done` is called once the other side has ended too. */
  finish(done: () => void): void;
  /** Lets go of the stream at once. */
  destroy(): void;
}
