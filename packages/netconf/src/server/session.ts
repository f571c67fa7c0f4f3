import { SshError } from '@hawser/wire';
import type { NetconfSession } from './options.ts';

export interface Peer {
  readonly username: string;
  readonly user: unknown;
}

/** The state of one session, apart from the connection that carries it. */
export class ServerSession implements NetconfSession {
  readonly id: number;
  readonly username: string;
  readonly user: unknown;
  capabilities: readonly string[] = [];
  readonly #controller = new AbortController();
  readonly #onEnd: () => Promise<void>;
  #ending: Promise<void> | undefined;

  constructor(id: number, { username, user }: Peer, onEnd: () => Promise<void>) {
    this.id = id;
    this.username = username;
    this.user = user;
    this.#onEnd = onEnd;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Resolves when its locks and the like have been released. The first reason counts. */
  end(reason = new SshError('CLOSED', 'The NETCONF session has ended.')): Promise<void> {
    this.#controller.abort(reason);
    return (this.#ending ??= this.#onEnd());
  }
}
