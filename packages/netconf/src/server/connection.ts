/** Drives a server machine over a pipe: one rpc at a time, and no faster than the client takes the replies. */
import { printable, SshError } from '@hawser/wire';
import type { NetconfServerMachine, RpcDecision } from '../core/server-machine.ts';
import { BASE } from '../names.ts';
import { streamFailure, type Pipe } from '../pipe.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';
import type { LiveSession } from './live-session.ts';
import type { Service } from './service.ts';

/** Notifications cannot wait for a slow subscriber, so one that falls this far behind is cut off. */
export const MAX_UNSENT_NOTIFICATIONS = 16 * 1024 * 1024;
/** What a message that waits costs besides its bytes. */
export const MESSAGE_OVERHEAD = 256;

export class ServerConnection {
  /** Resolves once it has ended, with the error unless that was in order. */
  readonly ended: Promise<SshError | undefined>;
  readonly #service: Service;
  readonly #session: LiveSession;
  readonly #machine: NetconfServerMachine;
  readonly #pipe: Pipe;
  readonly #life = new AbortController();
  readonly #helloTimer: ReturnType<typeof setTimeout> | undefined;
  #resolve: ((error: SshError | undefined) => void) | undefined;
  #inProgress: AbortController | undefined;
  #unsent = 0;

  constructor(service: Service, session: LiveSession, pipe: Pipe) {
    this.#service = service;
    this.#session = session;
    this.#machine = service.newMachine(session.view.id);
    this.#pipe = pipe;
    this.ended = new Promise((resolve) => (this.#resolve = resolve));
    const { timeout } = service;
    const silent = () => this.end(new SshError('TIMEOUT', `The client sent no <hello> for ${timeout / 1000} s.`));
    this.#helloTimer = timeout === Infinity ? undefined : setTimeout(silent, Math.min(timeout, 2 ** 31 - 1));
    session.connections.add(this);
    void pipe.gone.then(() => this.end(new SshError('CONNECTION_LOST', 'The NETCONF client has gone away.')));
    this.#run().catch(this.#fail);
  }

  /** The first call counts. */
  end(error: SshError | undefined): void {
    if (this.#isOver()) return;
    const reason = error ?? new SshError('CLOSED', 'The client closed the NETCONF session.');
    clearTimeout(this.#helloTimer);
    this.#life.abort(reason);
    this.#inProgress?.abort(reason);
    this.#session.leave(this, error);
    this.#resolve?.(error);
  }

  #isOver(): boolean {
    return this.#life.signal.aborted;
  }

  readonly #fail = (thrown: unknown): void => this.end(streamFailure(thrown));

  async #run(): Promise<void> {
    const machine = this.#machine;
    while (!this.#isOver()) {
      const event = machine.nextEvent();
      // The machine answers by itself what it cannot read.
      const sending = this.#flush();
      if (event?.type === 'closed') {
        this.end(event.error);
        return;
      }
      if (sending) await sending;
      if (this.#isOver()) return;

      if (!event) {
        const bytes = await this.#pipe.read();
        if (bytes) machine.receive(bytes);
        else machine.end();
      } else if (event.type === 'hello') {
        this.#greet(event.capabilities);
      } else if (event.operation.is('close-session', BASE)) {
        await this.#close(event);
      } else {
        await this.#answer(event);
      }
    }
  }

  #greet(capabilities: readonly string[]): void {
    clearTimeout(this.#helloTimer);
    if (this.#session.greet(capabilities)) return;
    this.end(new SshError('PROTOCOL_VIOLATION', 'Every <hello> of one session must list the same capabilities.'));
  }

  /** RFC 6241 §7.8. The reply comes last, so that a client that has it can count on the locks being free. */
  async #close({ reply }: RpcDecision): Promise<void> {
    this.#session.connections.delete(this);
    await this.#session.end();
    reply();
    void this.#flush();
    this.end(undefined);
  }

  async #answer({ messageId, operation, reply, refuse }: RpcDecision): Promise<void> {
    const { pending, view: session, operations } = this.#session;
    if (pending.has(messageId)) {
      refuse(messageIdInUse());
      return;
    }
    const { signal } = (this.#inProgress = new AbortController());
    pending.set(messageId, this.#inProgress);
    const actions: (() => void)[] = [];
    const afterReply = (action: () => void) => void actions.push(action);
    const rpc = { operation, session, signal, afterReply, notify: this.#notify, connectionSignal: this.#life.signal };
    try {
      reply((await this.#service.perform(rpc, operations)) ?? undefined);
    } catch (cause) {
      actions.length = 0;
      this.#refuse(refuse, cause, operation, signal);
    }
    pending.delete(messageId);
    this.#inProgress = undefined;
    const sending = this.#flush();
    for (const action of actions) action();
    await sending;
  }

  #refuse(refuse: RpcDecision['refuse'], cause: unknown, { name }: XmlElement, { aborted }: AbortSignal): void {
    try {
      if (cause instanceof RpcError) return refuse(cause);
    } catch (unwritable) {
      cause = unwritable;
    }
    // What was thrown is the application's own business, and may hold a secret.
    if (!aborted) this.#service.report(`The handler of the rpc ${printable(name)} failed.`, cause);
    const description = aborted ? 'The operation was aborted.' : 'The operation failed on the server.';
    refuse(new RpcError({ tag: 'operation-failed', description }));
  }

  readonly #notify = (content: readonly XmlElement[], eventTime: Date): void => {
    if (this.#isOver()) return;
    if (this.#unsent > MAX_UNSENT_NOTIFICATIONS) {
      return this.end(new SshError('LIMIT_EXCEEDED', 'The client does not keep up with its notifications.'));
    }
    this.#machine.notify(content, eventTime);
    for (const message of this.#machine.takeOutput()) {
      const cost = message.length + MESSAGE_OVERHEAD;
      this.#unsent += cost;
      this.#pipe.write(message).then(() => (this.#unsent -= cost), this.#fail);
    }
  };

  /** All of it is handed over at once, so that nothing can come between. Undefined if there was nothing to send. */
  #flush(): Promise<unknown> | undefined {
    const output = this.#machine.takeOutput();
    if (output.length === 0 || this.#isOver()) return undefined;
    const sending = Promise.all(output.map((message) => this.#pipe.write(message)));
    sending.catch(this.#fail);
    return sending;
  }
}

function messageIdInUse(): RpcError {
  const description = 'An rpc with this message-id is in progress on another connection of the session.';
  const info = [...leaf('bad-attribute', 'message-id'), ...leaf('bad-element', 'rpc')];
  return new RpcError({ type: 'rpc', tag: 'bad-attribute', description, info });
}
