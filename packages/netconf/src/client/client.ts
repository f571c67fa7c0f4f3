import type { Client } from '@hawser/ssh';
import { abortedBy, numberOption, optionGroup, type SshError } from '@hawser/wire';
import { NetconfClientMachine } from '../core/client-machine.ts';
import type { Hello, Version } from '../core/hello.ts';
import type { SessionOptions } from '../core/machine.ts';
import type { Notification, Reply } from '../core/received.ts';
import { capability, SUBSYSTEM } from '../names.ts';
import { pipeOf, type NetconfStream } from '../pipe.ts';
import { leaf, type XmlInput } from '../xml/input.ts';
import { Conversation } from './conversation.ts';
import { commit, createSubscription, editConfig, filterOf, operation, place } from './operations.ts';
import type {
  CommitOptions,
  ConfigSource,
  DatastoreName,
  EditOptions,
  Filter,
  SubscribeOptions,
  Target,
} from './operations.ts';
import { subscription } from './subscription.ts';

export interface NetconfOptions extends SessionOptions {
  /** How long the server may stay silent while its hello or a reply is due. Default 2 minutes. */
  readonly timeout?: number;
  /** Gives up opening the session. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

export interface CallOptions {
  /** Gives up waiting. The server may still carry the rpc out, and its reply is dropped. */
  readonly signal?: AbortSignal;
}

/** Starts the `netconf` subsystem on an SSH client, or takes over a stream, and exchanges hellos. */
export async function openNetconf(over: Client | NetconfStream, options: NetconfOptions = {}): Promise<NetconfClient> {
  const { signal } = options;
  const machine = new NetconfClientMachine(options);
  const timeout = numberOption('timeout', options.timeout, 120_000);
  // A command's signal would stay in force for its whole life.
  const opening = signal && new AbortController();
  let conversation: Conversation | undefined;
  const abort = () => {
    if (!opening) return;
    opening.abort(signal.reason);
    conversation?.end(abortedBy(signal));
  };
  signal?.addEventListener('abort', abort);
  try {
    if (signal?.aborted) abort();
    const isClient = 'subsystem' in Object(over);
    const stream = isClient
      ? await (over as Client).subsystem(SUBSYSTEM, { signal: opening?.signal, startTimeout: timeout })
      : (over as NetconfStream);
    conversation = new Conversation(machine, pipeOf(stream), timeout);
    if (signal?.aborted) abort();
    const hello = await conversation.hello;
    await pauseForNetconfd(hello);
    if (signal?.aborted) throw abortedBy(signal);
    return new NetconfClient(conversation, hello);
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

/** netconfd leaves an rpc unanswered if it reads that together with our hello, and gives no sign of having read the hello. */
async function pauseForNetconfd({ capabilities }: Hello): Promise<void> {
  if (!capabilities.some((uri) => /^http:\/\/(netconfcentral|yuma123)\.org\//.test(uri))) return;
  await new Promise((resolve) => setTimeout(resolve, 200));
}

/** A NETCONF session. Calls need not wait for each other: the server takes them in order. An rpc-error rejects with RpcError. */
export class NetconfClient implements AsyncDisposable {
  readonly sessionId: number;
  /** The server's. */
  readonly capabilities: readonly string[];
  readonly version: Version;
  /** Resolves with the reason that the session ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;
  readonly #conversation: Conversation;

  constructor(conversation: Conversation, { sessionId = 0, capabilities, version }: Hello) {
    this.#conversation = conversation;
    this.sessionId = sessionId;
    this.capabilities = capabilities;
    this.version = version;
    this.closed = conversation.closed;
  }

  /** By its URI, without parameters, or by a short name such as ':candidate' or ':validate:1.1'. */
  supports(name: string): boolean {
    const uri = name.startsWith(':') ? capability(name.slice(1)) : name;
    return this.capabilities.some((each) => each.split('?')[0] === uri || (uri !== name && each.startsWith(`${uri}:`)));
  }

  /** Any operation, with or without its `<rpc>`. One that has no namespace gets NETCONF's. */
  rpc(operation: XmlInput, { signal }: CallOptions = {}): Promise<Reply> {
    return this.#conversation.call(operation, signal);
  }

  /** The bytes of the reply as they arrive, of any length. They are not checked, not even for an rpc-error. */
  rawRpc(operation: XmlInput, { signal }: CallOptions = {}): AsyncIterable<Uint8Array> {
    return this.#conversation.stream(operation, signal);
  }

  async get(options: CallOptions & { readonly filter?: Filter } = {}): Promise<Reply> {
    return this.rpc(operation('get', filterOf(options.filter)), only(options, 'filter'));
  }

  async getConfig(
    source: DatastoreName = 'running',
    options: CallOptions & { readonly filter?: Filter } = {},
  ): Promise<Reply> {
    return this.rpc(
      operation('get-config', place('source', source), filterOf(options.filter)),
      only(options, 'filter'),
    );
  }

  /** `config` may come with or without its `<config>`. */
  async editConfig(
    target: DatastoreName,
    config: XmlInput | { readonly url: string },
    options: CallOptions & EditOptions = {},
  ): Promise<Reply> {
    return this.rpc(
      editConfig(target, config, options),
      only(options, 'defaultOperation', 'testOption', 'errorOption'),
    );
  }

  async copyConfig(source: ConfigSource, target: Target, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('copy-config', place('target', target), place('source', source)), options);
  }

  async deleteConfig(target: Target, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('delete-config', place('target', target)), options);
  }

  async lock(target: DatastoreName, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('lock', place('target', target)), options);
  }

  async unlock(target: DatastoreName, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('unlock', place('target', target)), options);
  }

  async validate(source: ConfigSource, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('validate', place('source', source)), options);
  }

  async commit(options: CallOptions & CommitOptions = {}): Promise<Reply> {
    return this.rpc(commit(options), only(options, 'confirmed', 'confirmTimeout', 'persist', 'persistId'));
  }

  async cancelCommit(options: CallOptions & { readonly persistId?: string } = {}): Promise<Reply> {
    return this.rpc(operation('cancel-commit', leaf('persist-id', options.persistId)), only(options, 'persistId'));
  }

  async discardChanges(options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('discard-changes'), options);
  }

  async killSession(sessionId: number, options?: CallOptions): Promise<Reply> {
    return this.rpc(operation('kill-session', leaf('session-id', sessionId)), options);
  }

  /**
   * RFC 5277. It resolves once the server has agreed. The loop ends at `stopTime` or `close`, and `signal` makes it
   * throw. Leaving it only drops what follows: NETCONF cannot end a subscription short of ending the session.
   */
  async subscribe(options: CallOptions & SubscribeOptions = {}): Promise<AsyncIterable<Notification>> {
    const call = only(options, 'stream', 'filter', 'startTime', 'stopTime');
    const request = createSubscription(options);
    const notifications = subscription(this.#conversation.listen(), options.signal);
    try {
      await this.rpc(request, call);
      return notifications;
    } catch (error) {
      await notifications.return?.();
      throw error;
    }
  }

  /** Every notification from now on, for a subscription that is made with `rpc`, such as one of RFC 8639. */
  notifications({ signal }: CallOptions = {}): AsyncIterable<Notification> {
    return subscription(this.#conversation.listen(), signal);
  }

  /** Sends close-session behind the calls that are under way, and waits a few seconds at most. It can be called again. */
  close(): Promise<void> {
    return this.#conversation.close(operation('close-session'));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** A misspelt option would otherwise make a commit permanent, or a test an edit. */
function only<T extends CallOptions>(options: T, ...names: (keyof T & string)[]): CallOptions {
  return { signal: optionGroup('argument of this operation', options, ['signal', ...names]).signal };
}
