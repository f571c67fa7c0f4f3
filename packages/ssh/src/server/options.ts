/** What an application tells a server. Whatever it gives no handler for is refused. */
import type { Negotiated } from '@hawser/transport';
import type { SshError } from '@hawser/wire';
import type { Address } from '../driver/link.ts';
import type { WatchOptions } from '../driver/watch.ts';
import type { DataWatch, MachineOptions } from '../machines/joined-machine.ts';
import type { KeySource } from '../signers.ts';
import type { AuthOptions, Identity } from './auth-options.ts';
import type { ForwardingOptions } from './forwarding-options.ts';
import type { ExecSession, Session, SessionHandler } from './session.ts';

/** One client's connection. */
export interface ServerConnection<User = string> extends AsyncDisposable {
  readonly remote: Address | undefined;
  /** The client's identification string, safe to show. It is empty until that has arrived. */
  readonly identification: string;
  /** What the first key exchange agreed on, once it has. */
  readonly algorithms: Negotiated | undefined;
  /** Rejects if the connection ends first. It need not be awaited. */
  readonly loggedIn: Promise<Identity<User>>;
  /** Resolves with the reason that the connection ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;
  /** Ends the connection and its sessions, within a few seconds at most. It can be called again. */
  close(): Promise<void>;
}

export interface ServerOptions<User = string>
  extends Omit<MachineOptions, 'random' | keyof WatchOptions>, DataWatch, WatchOptions {
  /** At most one of each type is used. */
  readonly hostKeys: readonly KeySource[];
  readonly auth: AuthOptions<User>;
  readonly exec?: SessionHandler<ExecSession<User>>;
  readonly shell?: SessionHandler<Session<User>>;
  readonly subsystems?: Readonly<Record<string, SessionHandler<Session<User>>>>;
  /** How many sessions one connection may have open. Default: as many as `maxChannels` allows. */
  readonly maxSessions?: number;
  /** Lets a client ask for a terminal, unless its restrictions forbid that. The handler must then act as one. */
  readonly pty?: boolean;
  /** The variables that a client may set, by name. `*` and `?` are wildcards. Default: none. */
  readonly acceptEnv?: readonly string[];
  /** Lets a client offer its agent to a session, unless its restrictions forbid that. */
  readonly agentForwarding?: boolean;
  /** Likewise its X11 display. */
  readonly x11Forwarding?: boolean;
  /** What may be forwarded, within a login's restrictions. Default: nothing. */
  readonly forwarding?: ForwardingOptions<User>;
  /** Gets a HANDLER_FAILED error, with the cause, when a handler throws or answers nonsense. Default: console.error. */
  readonly onError?: (error: SshError) => unknown;
}
