import type { SshError } from '@hawser/wire';
import type { NetconfSession } from './options.ts';

export interface Peer {
  readonly username: string;
  readonly user: unknown;
}

/** A session as operations and the application see it. It is the same object each time, and gives no hold on it. */
export class ServerSession implements NetconfSession {
  readonly id: number;
  readonly username: string;
  readonly user: unknown;
  readonly signal: AbortSignal;
  readonly closed: Promise<SshError>;
  readonly #capabilities: () => readonly string[];

  constructor(fields: Omit<NetconfSession, 'capabilities'>, capabilities: () => readonly string[]) {
    this.id = fields.id;
    this.username = fields.username;
    this.user = fields.user;
    this.signal = fields.signal;
    this.closed = fields.closed;
    this.#capabilities = capabilities;
    Object.freeze(this);
  }

  get capabilities(): readonly string[] {
    return this.#capabilities();
  }
}
