/** What an application tells a device that keeps calling home, and what it hears back. */
import type { ManagedDatastore, NetconfServer, NetconfTlsServerOptions } from '@hawser/netconf';
import type { KeySource, ServerOptions } from '@hawser/ssh';
import type { SshError } from '@hawser/wire';
import type { CallHomeServer } from '../../model/config.ts';
import type { CallHomeConfigInput } from '../../model/parse.ts';
import type { Login } from './call.ts';

export type CallReport =
  | { readonly type: 'dialling' }
  /** The manager has logged in. */
  | ({ readonly type: 'connected' } & Login)
  /** The attempt ended before a login. */
  | { readonly type: 'failed'; readonly error: SshError }
  /** The connection has ended, or the device gave up the attempt. The code is CLOSED if the device hung up. */
  | { readonly type: 'closed'; readonly error: SshError }
  /** The next call is due in so many milliseconds. */
  | { readonly type: 'waiting'; readonly delay: number };

/** Each 'dialling' is followed by one 'failed' or one 'closed'. */
export type CallHomeEvent = CallReport & { readonly application: string; readonly server: CallHomeServer };

/** Those of `accept`, but for what the configuration decides. `auth` is needed for SSH alone. */
export type SshOptions<User> = Partial<Omit<ServerOptions<User>, 'hostKeys' | 'keepalive' | 'onChannelData'>>;

export interface KeepCallingHomeOptions<User = string> extends SshOptions<User> {
  /** With `datastore`, it only seeds one that has no `<reverse-ssh>`, and may otherwise be left out. */
  readonly config?: CallHomeConfigInput;
  /** For SSH: the keys, by the names that the configuration uses. */
  readonly hostKeys?: Readonly<Record<string, KeySource>>;
  /** For TLS: by the same names, a certificate, its key, the managers to trust, and the only user name to serve. */
  readonly tls?: Readonly<
    Record<string, Omit<NetconfTlsServerOptions, 'handshakeTimeout'> & { readonly username?: string | undefined }>
  >;
  /** Served as the subsystem, and over TLS. A notification that has no subscriber makes the device call early. */
  readonly netconf?: NetconfServer<User>;
  /** Keeps the configuration, where a manager can read and edit it. It must be the one that `netconf` serves. */
  readonly datastore?: ManagedDatastore;
  /** Milliseconds for dialling and the manager's login together. Default 30 s. */
  readonly timeout?: number;
  /** How long a hang-up waits for the rpcs, locks and commands that are under way. Default 60 s. */
  readonly hangUpTimeout?: number;
  readonly onEvent?: (event: CallHomeEvent) => unknown;
}

export interface CallingDevice extends AsyncDisposable {
  /** Replaces the configuration, in the datastore if there is one. If it rejects, nothing has changed. */
  reconfigure(config: CallHomeConfigInput): Promise<void>;
  /** There is data to send: that application, or each, calls now if it is waiting for its period to end. */
  callNow(application?: string): void;
  /** Hangs up every call, within a few seconds at most, and makes no more. It can be called again. */
  close(): Promise<void>;
}
