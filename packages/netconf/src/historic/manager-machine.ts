/** A client machine whose message-ids have the scope of a session of several connections (§4.1). */
import { NetconfClientMachine, type ClientEvent } from '../core/client-machine.ts';
import type { SessionOptions } from '../core/machine.ts';
import { BASE } from '../names.ts';
import { XmlElement } from '../xml/element.ts';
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
  #last = 0;
  /** Not a private field, since the base class sends its hello before those exist. */
  private passingOver: Error | undefined;

  constructor(options: SessionOptions, shared: SharedIds) {
    super(options);
    this.#shared = shared;
  }

  get isIdle(): boolean {
    return this.#unanswered.size === 0;
  }

  override rpc(operation: XmlInput, options?: { raw?: boolean }): string {
    if (this.#last < this.#shared.last) this.#passOverUsedIds();
    const messageId = super.rpc(operation, options);
    this.#shared.last = this.#last = Number(messageId);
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

  protected override send(message: XmlElement): void {
    if (this.passingOver) throw this.passingOver;
    super.send(message);
  }

  /** An rpc that cannot be sent uses up its number, and leaves nothing else behind. */
  #passOverUsedIds(): void {
    const unsent = new XmlElement('get', BASE);
    this.passingOver = new Error('The message-id is taken.');
    for (; this.#last < this.#shared.last; this.#last++) {
      try {
        super.rpc(unsent);
      } catch (error) {
        if (error !== this.passingOver) throw error;
      }
    }
    this.passingOver = undefined;
  }
}
