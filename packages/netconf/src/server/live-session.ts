/** What the connections of one session share. Outside the historic mappings there is only one. */
import { SshError } from '@hawser/wire';
import type { Operation } from './feature.ts';
import { ServerSession, type Peer } from './session.ts';

interface Connection {
  end(error: SshError | undefined): void;
}

export class LiveSession {
  readonly view: ServerSession;
  readonly connections = new Set<Connection>();
  /** The rpcs in progress, by message-id. */
  readonly pending = new Map<string, AbortController>();
  /** Those that only this session has, by `operationKey`. */
  readonly operations = new Map<string, Operation>();
  wasKilled = false;
  readonly #controller = new AbortController();
  readonly #release: () => Promise<void>;
  #capabilities: readonly string[] | undefined;
  #onClosed: ((reason: SshError) => void) | undefined;

  constructor(id: number, { username, user }: Peer, release: () => Promise<void>) {
    const closed = new Promise<SshError>((resolve) => (this.#onClosed = resolve));
    const { signal } = this.#controller;
    this.view = new ServerSession({ id, username, user, signal, closed }, () => this.#capabilities ?? []);
    this.#release = release;
  }

  get isOver(): boolean {
    return this.#controller.signal.aborted;
  }

  /** Takes the capabilities of a hello. False if an earlier one listed others. */
  greet(capabilities: readonly string[]): boolean {
    return areSameCapabilities((this.#capabilities ??= Object.freeze([...capabilities])), capabilities);
  }

  /** The session ends with its last connection. */
  leave(connection: Connection, error: SshError | undefined): void {
    if (this.connections.delete(connection) && this.connections.size === 0) void this.end(error);
  }

  /** Without an error, the client has asked for it. Resolves when locks and the like have been released. */
  async end(error?: SshError): Promise<void> {
    if (!this.isOver) {
      const reason = error ?? new SshError('CLOSED', 'The client closed the NETCONF session.');
      this.#controller.abort(reason);
      for (const connection of [...this.connections]) connection.end(error);
      void this.#release().then(() => this.#onClosed?.(reason));
    }
    await this.view.closed;
  }
}

export function areSameCapabilities(some: readonly string[], others: readonly string[]): boolean {
  const known = new Set(some);
  return known.size === new Set(others).size && others.every((uri) => known.has(uri));
}
