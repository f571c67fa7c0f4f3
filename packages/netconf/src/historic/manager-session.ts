/** The manager's side of a session that has several connections (§4), on either end of SSH. */
import { numberOption, SshError } from '@hawser/wire';
import { NetconfClient, type NetconfOptions } from '../client/client.ts';
import { Conversation } from '../client/conversation.ts';
import { NetconfClientMachine } from '../core/client-machine.ts';
import type { Hello } from '../core/hello.ts';
import { BASE } from '../names.ts';
import type { Pipe } from '../pipe.ts';
import { areSameCapabilities } from '../server/live-session.ts';
import { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import { ManagerMachine, type SharedIds } from './manager-machine.ts';

export type ManagerOptions = Omit<NetconfOptions, 'signal'>;

/** Returns the timeout. A mistake in the options should not have to wait for the first connection. */
export function checkManagerOptions(options: ManagerOptions): number {
  new NetconfClientMachine(options);
  return numberOption('timeout', options.timeout, 120_000);
}

export class ManagerSession {
  readonly #options: ManagerOptions;
  readonly #timeout: number;
  readonly #open = new Map<NetconfClient, ManagerMachine>();
  readonly #ids: SharedIds = { last: 0, onAbandoned: (messageId) => this.#abort(messageId) };
  #hello: Hello | undefined;

  constructor(options: ManagerOptions) {
    this.#options = options;
    this.#timeout = checkManagerOptions(options);
  }

  /** One for each open connection, oldest first. */
  get clients(): NetconfClient[] {
    return [...this.#open.keys()];
  }

  async open(pipe: Pipe): Promise<NetconfClient> {
    const machine = new ManagerMachine(this.#options, this.#ids);
    const conversation = new Conversation(machine, pipe, this.#timeout);
    const hello = await conversation.hello;
    const first = (this.#hello ??= hello);
    if (hello.sessionId !== first.sessionId || !areSameCapabilities(hello.capabilities, first.capabilities)) {
      const message = 'The agent sent another session-id or other capabilities than earlier in the same session.';
      const error = new SshError('PROTOCOL_VIOLATION', message);
      conversation.end(error);
      throw error;
    }
    const client = new NetconfClient(conversation, hello);
    this.#open.set(client, machine);
    void client.closed.then(() => this.#open.delete(client));
    return client;
  }

  /** §4.1. On a busy connection it would wait its turn (§3). The caller has gone, so nobody wants the outcome. */
  #abort(messageId: string): void {
    const [idle] = [...this.#open].find(([, machine]) => machine.isIdle) ?? [];
    idle?.rpc(new XmlElement('rpc-abort', BASE, leaf('message-id', messageId))).catch(() => undefined);
  }
}
