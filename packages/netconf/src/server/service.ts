/** What the sessions of one server share: their numbers, and the operations. */
import { printable, SshError } from '@hawser/wire';
import { NetconfServerMachine } from '../core/server-machine.ts';
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { fitsXml } from '../xml/escape.ts';
import type { Feature, Operation, Rpc } from './feature.ts';
import type { NetconfServerOptions } from './options.ts';
import { ServerSession, type Peer } from './session.ts';

export class Service {
  readonly options: NetconfServerOptions;
  readonly sessions = new Map<number, ServerSession>();
  readonly features: Feature[] = [];
  readonly #operations = new Map<string, Operation>();
  #lastId = 0;

  constructor(options: NetconfServerOptions) {
    this.options = options;
    // A mistake in the options should not have to wait for the first client.
    new NetconfServerMachine({ ...options, sessionId: 1 });
    this.add({ operations: options.rpcs ?? {} });
  }

  /** Of two operations with one name, the first that was added counts. */
  add(feature: Feature): void {
    this.features.push(feature);
    for (const [namespace, operations] of Object.entries(feature.operations)) {
      const named = typeof operations === 'function' ? [['', undefined] as const] : Object.entries(operations);
      for (const [name, operation] of named) {
        if (typeof operation !== 'function')
          throw new SshError('INVALID_ARGUMENT', 'The option rpcs must be { namespace: { name: function } }.');
        if (!this.#operations.has(`${name} ${namespace}`)) this.#operations.set(`${name} ${namespace}`, operation);
      }
    }
  }

  newSession(peer: Peer): ServerSession {
    // RFC 6242 §3
    if (typeof peer.username !== 'string' || !fitsXml(peer.username))
      throw new SshError('INVALID_ARGUMENT', 'A NETCONF session needs a user name that XML can hold.');
    do this.#lastId = (this.#lastId % (2 ** 32 - 1)) + 1;
    while (this.sessions.has(this.#lastId));
    const session: ServerSession = new ServerSession(this.#lastId, peer, () => this.#release(session));
    this.sessions.set(session.id, session);
    return session;
  }

  newMachine({ id: sessionId }: ServerSession): NetconfServerMachine {
    const { capabilities = [], versions, maxMessageBytes } = this.options;
    const all = [...this.features.flatMap((feature) => feature.capabilities ?? []), ...capabilities];
    return new NetconfServerMachine({ versions, maxMessageBytes, capabilities: all, sessionId });
  }

  async perform(rpc: Rpc): Promise<Awaited<ReturnType<Operation>>> {
    const { name, namespace } = rpc.operation;
    const { authorize } = this.options;
    const verdict: unknown = !authorize || rpc.operation.is('close-session', BASE) || (await authorize(rpc));
    if (verdict !== true) throw new RpcError({ type: 'protocol', tag: 'access-denied' });
    rpc.signal.throwIfAborted();
    const operation = this.#operations.get(`${name} ${namespace}`);
    if (operation) return operation(rpc);
    const description = `There is no operation ${printable(name)} in the namespace "${printable(namespace)}".`;
    throw new RpcError({ type: 'protocol', tag: 'operation-not-supported', description });
  }

  /** Tells the application of a fault in one of its handlers. */
  readonly report = (message: string, cause: unknown): void => {
    const onError: (error: SshError) => unknown = this.options.onError ?? console.error;
    new Promise((resolve) => resolve(onError(new SshError('HANDLER_FAILED', message, { cause })))).catch(console.error);
  };

  async #release(session: ServerSession): Promise<void> {
    this.sessions.delete(session.id);
    const releases = this.features.map(async (feature) => feature.onSessionEnd?.(session));
    for (const result of await Promise.allSettled(releases)) {
      if (result.status === 'rejected') this.report('Clearing up after a NETCONF session failed.', result.reason);
    }
  }
}
