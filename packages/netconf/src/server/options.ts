/** What an application tells a NETCONF server. */
import type { SshError } from '@hawser/wire';
import type { SessionOptions } from '../core/machine.ts';
import type { Datastore } from '../datastore/datastore.ts';
import type { XmlElement } from '../xml/element.ts';
import type { XmlInput } from '../xml/input.ts';

export interface NetconfSession<User = unknown> {
  readonly id: number;
  /** As the transport established it. */
  readonly username: string;
  /** What the SSH login handler returned, or else the name. */
  readonly user: User;
  /** The client's, once its hello has come. */
  readonly capabilities: readonly string[];
  /** Aborts when the session has ended. */
  readonly signal: AbortSignal;
  /** Resolves with the reason, once its locks are released: CLOSED if it ended in order. It never rejects. */
  readonly closed: Promise<SshError>;
}

export interface RpcRequest<User = unknown> {
  /** The element inside `<rpc>`. Its children are the parameters. */
  readonly operation: XmlElement;
  readonly session: NetconfSession<User>;
  /** Aborts when nobody waits for the answer any more. */
  readonly signal: AbortSignal;
}

/** Returns the content of the reply, or nothing for `<ok/>`. To refuse, it throws an RpcError. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with no return statement must fit
export type RpcHandler<User = unknown> = (request: RpcRequest<User>) => XmlInput | void | Promise<XmlInput | void>;

export interface NotificationOptions<User = unknown> {
  /** The streams besides 'NETCONF': each name, with its description. */
  readonly streams?: Readonly<Record<string, string>>;
  /** How many events each stream keeps for replay, within 8 MiB. Default 0. */
  readonly replay?: number;
  /** Asked for each event and subscriber. Only true, and not a promise of it, lets the event through. */
  readonly allow?: (delivery: { session: NetconfSession<User>; stream: string; event: XmlElement }) => boolean;
}

export interface NotifyOptions {
  /** Default 'NETCONF'. */
  readonly stream?: string;
  /** Default: now. */
  readonly eventTime?: Date;
}

export interface NetconfServerOptions<User = unknown> extends SessionOptions {
  /** Brings get, get-config, edit-config and the rest: `memoryDatastore()`, `fileDatastore()` or the application's own. */
  readonly datastore?: Datastore;
  /** The application's own operations, by namespace and then by name. They go before the built-in ones. */
  readonly rpcs?: Readonly<Record<string, Readonly<Record<string, RpcHandler<User>>>>>;
  /** Asked before each rpc but close-session. Only true allows it. Default: every user may do everything. */
  readonly authorize?: (request: RpcRequest<User>) => boolean | Promise<boolean>;
  /** Serves subscriptions (RFC 5277), to which `notify` sends. */
  readonly notifications?: boolean | NotificationOptions<User>;
  /** Called as each session starts. Its `closed` tells when it ended, and why. */
  readonly onSession?: (session: NetconfSession<User>) => unknown;
  /** How long a client has to send its hello. Default 2 minutes. */
  readonly timeout?: number;
  /** Gets HANDLER_FAILED, with the cause, when a handler throws anything but an RpcError. Default: console.error. */
  readonly onError?: (error: SshError) => unknown;
}
