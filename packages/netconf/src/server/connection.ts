/** Drives a server machine over a pipe: one rpc at a time, and no faster than the client takes the replies. */
import { numberOption, printable, SshError } from '@hawser/wire';
import type { NetconfServerMachine, RpcDecision } from '../core/server-machine.ts';
import { streamFailure, type Pipe } from '../pipe.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import type { Service } from './service.ts';
import type { ServerSession } from './session.ts';

/** Notifications cannot wait for a slow subscriber, so one that falls this far behind is cut off. */
const MAX_UNSENT_NOTIFICATIONS = 16 * 1024 * 1024;

export class ServerConnection {
  /** Resolves once it has ended, with the error unless that was in order. */
  readonly ended: Promise<SshError | undefined>;
  readonly #service: Service;
  readonly #session: ServerSession;
  readonly #machine: NetconfServerMachine;
  readonly #pipe: Pipe;
  readonly #helloTimer: ReturnType<typeof setTimeout>;
  #resolve: ((error: SshError | undefined) => void) | undefined;
  #unsent = 0;
  #isOver = false;

  constructor(service: Service, session: ServerSession, pipe: Pipe) {
    this.#service = service;
    this.#session = session;
    this.#machine = service.newMachine(session);
    this.#pipe = pipe;
    this.ended = new Promise((resolve) => (this.#resolve = resolve));
    const timeout = numberOption('timeout', service.options.timeout, 120_000);
    const silent = () => this.#end(new SshError('TIMEOUT', `The client sent no <hello> for ${timeout / 1000} s.`));
    this.#helloTimer = setTimeout(silent, Math.min(timeout, 2 ** 31 - 1));
    session.signal.addEventListener('abort', this.#onSessionEnd);
    void pipe.gone.then(() => this.#end(undefined));
    this.#run().catch((thrown: unknown) => this.#end(streamFailure(thrown)));
  }

  async #run(): Promise<void> {
    const machine = this.#machine;
    for (;;) {
      await this.#flush();
      if (this.#isOver) return;
      const event = machine.nextEvent();
      if (!event) {
        await this.#flush();
        const bytes = await this.#pipe.read();
        if (bytes) machine.receive(bytes);
        else machine.end();
      } else if (event.type === 'rpc') {
        await this.#answer(event);
      } else if (event.type === 'hello') {
        clearTimeout(this.#helloTimer);
        this.#session.capabilities = event.capabilities;
      } else {
        void this.#flush().catch(() => undefined);
        this.#end(event.error);
      }
    }
  }

  async #answer({ operation, reply, refuse }: RpcDecision): Promise<void> {
    const session = this.#session;
    const actions: (() => void)[] = [];
    const afterReply = (action: () => void) => void actions.push(action);
    try {
      const rpc = { operation, session, signal: session.signal, afterReply, notify: this.#notify };
      reply((await this.#service.perform(rpc)) ?? undefined);
    } catch (cause) {
      if (cause instanceof RpcError) {
        refuse(cause);
      } else if (!session.signal.aborted) {
        // What was thrown is the application's own business, and may hold a secret.
        this.#service.report(`The handler of the rpc ${printable(operation.name)} failed.`, cause);
        refuse(new RpcError({ tag: 'operation-failed', description: 'The operation failed on the server.' }));
      }
      return;
    }
    if (actions.length === 0) return;
    void this.#flush().catch(() => undefined);
    for (const action of actions) action();
  }

  readonly #notify = (content: readonly XmlElement[], eventTime: Date): void => {
    if (this.#isOver) return;
    if (this.#unsent > MAX_UNSENT_NOTIFICATIONS) {
      return this.#end(new SshError('LIMIT_EXCEEDED', 'The client does not keep up with its notifications.'));
    }
    this.#machine.notify(content, eventTime);
    for (const message of this.#machine.takeOutput()) {
      this.#unsent += message.length;
      this.#pipe.write(message).then(
        () => (this.#unsent -= message.length),
        (thrown: unknown) => this.#end(streamFailure(thrown)),
      );
    }
  };

  /** All of it is handed over before the first await, so that nothing can come between. */
  async #flush(): Promise<void> {
    const output = this.#machine.takeOutput();
    if (output.length > 0 && !this.#isOver) await Promise.all(output.map((message) => this.#pipe.write(message)));
  }

  readonly #onSessionEnd = (): void => {
    const reason = this.#session.signal.reason as SshError;
    this.#end(reason.code === 'CLOSED' ? undefined : reason);
  };

  #end(error: SshError | undefined): void {
    this.#isOver = true;
    clearTimeout(this.#helloTimer);
    this.#session.signal.removeEventListener('abort', this.#onSessionEnd);
    this.#resolve?.(error);
  }
}
