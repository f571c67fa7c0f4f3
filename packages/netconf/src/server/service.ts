/** What the sessions of one server share: their numbers, and the operations. */
import { numberOption, printable, SshError } from '@hawser/wire';
import { NetconfServerMachine } from '../core/server-machine.ts';
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { fitsXml } from '../xml/escape.ts';
import type { Feature, Operation, Rpc } from './feature.ts';
import { LiveSession } from './live-session.ts';
import type { NetconfServerOptions, RpcRequest } from './options.ts';
import type { Peer, ServerSession } from './session.ts';

/** What is behind each server that an application holds. */
export const services = /* @__PURE__ */ new WeakMap<object, Service>();

export function operationKey(name: string, namespace: string): string {
  return `${name} ${namespace}`;
}

export class Service {
  readonly options: NetconfServerOptions;
  /** A session stays here until it has been released. */
  readonly sessions = new Map<number, LiveSession>();
  /** For a client's hello. */
  readonly timeout: number;
  readonly features: Feature[] = [];
  readonly #operations = new Map<string, Operation>();
  #lastId = 0;
  #shutdown: SshError | undefined;

  constructor(options: NetconfServerOptions) {
    this.options = options;
    // A mistake in the options should not have to wait for the first client.
    new NetconfServerMachine({ ...options, sessionId: 1 });
    this.timeout = numberOption('timeout', options.timeout, 120_000);
    this.#addHandlers(options.rpcs ?? {});
    if (this.#operations.has(operationKey('close-session', BASE)))
      throw new SshError('INVALID_ARGUMENT', 'close-session cannot be replaced. To see sessions end, use onSession.');
  }

  /** Of two operations with one name, the first that was added counts. */
  add(feature: Feature): void {
    this.features.push(feature);
    for (const [namespace, operations] of Object.entries(feature.operations)) {
      for (const [name, operation] of Object.entries(operations)) {
        const key = operationKey(name, namespace);
        if (!this.#operations.has(key)) this.#operations.set(key, operation);
      }
    }
  }

  #addHandlers(rpcs: NonNullable<NetconfServerOptions['rpcs']>): void {
    const misshapen = () =>
      new SshError('INVALID_ARGUMENT', 'The option rpcs must be { namespace: { name: function } }.');
    for (const [namespace, handlers] of Object.entries(rpcs)) {
      if (typeof handlers !== 'object' || Object(handlers) !== handlers) throw misshapen();
      for (const [name, handler] of Object.entries(handlers)) {
        if (typeof handler !== 'function') throw misshapen();
        this.#operations.set(operationKey(name, namespace), (rpc) => handler(requestOf(rpc)));
      }
    }
  }

  /** Returns the reason instead, if there can be no session. */
  newSession(peer: Peer): LiveSession | SshError {
    if (this.#shutdown) return this.#shutdown;
    // RFC 6242 §3
    if (typeof peer.username !== 'string' || !fitsXml(peer.username))
      return new SshError('INVALID_ARGUMENT', 'A NETCONF session needs a user name that XML can hold.');
    do this.#lastId = (this.#lastId % (2 ** 32 - 1)) + 1;
    while (this.sessions.has(this.#lastId));
    const session: LiveSession = new LiveSession(this.#lastId, peer, () => this.#release(session.view));
    this.sessions.set(session.view.id, session);
    new Promise((resolve) => resolve(this.options.onSession?.(session.view))).catch((cause: unknown) =>
      this.report('The handler onSession failed.', cause),
    );
    return session;
  }

  newMachine(sessionId: number): NetconfServerMachine {
    const { capabilities = [], versions, maxMessageBytes } = this.options;
    const all = [...this.features.flatMap((feature) => feature.capabilities ?? []), ...capabilities];
    return new NetconfServerMachine({ versions, maxMessageBytes, capabilities: all, sessionId });
  }

  async perform(rpc: Rpc, own: ReadonlyMap<string, Operation>): Promise<Awaited<ReturnType<Operation>>> {
    const { name, namespace } = rpc.operation;
    const { authorize } = this.options;
    const verdict: unknown = !authorize || (await authorize(requestOf(rpc)));
    if (verdict !== true) throw new RpcError({ type: 'protocol', tag: 'access-denied' });
    rpc.signal.throwIfAborted();
    const key = operationKey(name, namespace);
    const operation = own.get(key) ?? this.#operations.get(key);
    if (operation) return operation(rpc);
    const description = `There is no operation ${printable(name)} in the namespace "${printable(namespace)}".`;
    throw new RpcError({ type: 'protocol', tag: 'operation-not-supported', description });
  }

  async close(): Promise<void> {
    const reason = (this.#shutdown ??= new SshError('CLOSED', 'The NETCONF server has been closed.'));
    await Promise.all([...this.sessions.values()].map((session) => session.end(reason)));
  }

  /** Tells the application of a fault in one of its handlers. */
  readonly report = (message: string, cause: unknown): void => {
    const onError: (error: SshError) => unknown = this.options.onError ?? console.error;
    new Promise((resolve) => resolve(onError(new SshError('HANDLER_FAILED', message, { cause })))).catch(console.error);
  };

  async #release(session: ServerSession): Promise<void> {
    const releases = this.features.map(async (feature) => feature.onSessionEnd?.(session));
    for (const result of await Promise.allSettled(releases)) {
      if (result.status === 'rejected') this.report('Clearing up after a NETCONF session failed.', result.reason);
    }
    this.sessions.delete(session.id);
  }
}

function requestOf({ operation, session, signal }: Rpc): RpcRequest {
  return { operation, session, signal };
}
