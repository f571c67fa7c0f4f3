/** A client machine whose message-ids have the scope of a session of several connections (§4.1). */
import { NetconfClientMachine, type ClientEvent } from '../core/client-machine.ts';
import type { SessionOptions } from '../core/machine.ts';
import type { XmlInput } from '../xml/input.ts';

export interface SharedIds {
  /** The highest that any connection has used. */
  last: number;
  /** Nobody waits any more for an rpc that the agent has not answered. */
  readonly onAbandoned: (messageId: string) => void;
}

export class ManagerMachine extends NetconfClientMachine {
  readonly #unanswered = new Set<string>();
  readonly #shared: SharedIds;

  constructor(options: SessionOptions, shared: SharedIds) {
    super(options);
    this.#shared = shared;
  }

  get isIdle(): boolean {
    return this.#unanswered.size === 0;
  }

  override rpc(operation: XmlInput, options?: { raw?: boolean }): string {
    const messageId = super.rpc(operation, options);
    this.#unanswered.add(messageId);
    return messageId;
  }

  /** The reply to an abandoned rpc is still read, since it shows that the connection is free again. */
  override forget(messageId: string): void {
    if (this.#unanswered.has(messageId)) this.#shared.onAbandoned(messageId);
    else super.forget(messageId);
  }

  protected override emit(event: ClientEvent): void {
    if ('messageId' in event) this.#unanswered.delete(event.messageId);
    super.emit(event);
  }

  protected override nextMessageId(): string {
    return String(++this.#shared.last);
  }
}
