/** One connection to an agent, from either end. Await each call before making another of the same kind. */
export interface AgentStream {
  /** The next bytes, split anywhere. Undefined once the other end has finished, or after `close`. */
  read(): Promise<Uint8Array | undefined>;
  /** Resolves when the bytes have been passed on, and there is room for more. */
  write(bytes: Uint8Array): Promise<void>;
  /** May be called more than once. */
  close(): void;
}

/** An agent that can be connected to, any number of times (RFC 9987 §6). */
export interface Agent {
  open(): Promise<AgentStream>;
}
