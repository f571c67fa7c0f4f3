/** What an application tells a server. Whatever it gives no handler for is refused. */
import type { Agent } from '@hawser/agent';
import type { Negotiated } from '@hawser/transport';
import type { SshError } from '@hawser/wire';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { Address } from '../driver/link.ts';
import type { MachineOptions } from '../machines/joined-machine.ts';
import type { KeySource } from '../signers.ts';
import type { AuthOptions, Identity } from './auth-options.ts';

type Awaitable<T> = T | Promise<T>;

export interface Session<User> extends Identity<User> {
  /** Rejects if the client goes away without sending EOF, so that cut input is never taken for whole. */
  readonly stdin: ChannelReader;
  /** The client gets EOF when both `stdout` and `stderr` have ended, or when the handler returns. */
  readonly stdout: ChannelWriter;
  readonly stderr: ChannelWriter;
  /** Aborts when the channel has closed, so that work for a client that has gone can stop. */
  readonly signal: AbortSignal;
  /** The client's agent, if it offered it and `agentForwarding` is on. */
  readonly agent: Agent | undefined;
  readonly remote: Address | undefined;
}

export interface ExecSession<User> extends Session<User> {
  /** Untrusted text, unless a restriction put it here. */
  readonly command: string;
  /** Under a forced command: the command or subsystem that the client asked for, if any. */
  readonly originalCommand: string | undefined;
}

/** An exit status, or the signal that killed the command, without "SIG". Returning nothing means 0. */
export type SessionResult = number | { readonly signal: string } | undefined;

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with no return statement must fit
export type SessionHandler<S> = (session: S) => Awaitable<SessionResult | void>;

/** One client's connection. */
export interface ServerConnection<User = string> extends AsyncDisposable {
  readonly remote: Address | undefined;
  /** What the first key exchange agreed on, once it has. */
  readonly algorithms: Negotiated | undefined;
  /** Rejects if the connection ends first. It need not be awaited. */
  readonly loggedIn: Promise<Identity<User>>;
  /** Resolves with the reason that the connection ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;
  /** Ends the connection and its sessions, within a few seconds at most. It can be called again. */
  close(): Promise<void>;
}

export interface ServerOptions<User = string> extends Omit<MachineOptions, 'random'> {
  /** At most one of each type is used. */
  readonly hostKeys: readonly KeySource[];
  readonly auth: AuthOptions<User>;
  readonly exec?: SessionHandler<ExecSession<User>>;
  readonly shell?: SessionHandler<Session<User>>;
  readonly subsystems?: Readonly<Record<string, SessionHandler<Session<User>>>>;
  /** Lets a client offer its agent to a session, unless its restrictions forbid that. */
  readonly agentForwarding?: boolean;
  /** Gets a HANDLER_FAILED error, with the cause, when a handler throws or answers nonsense. Default: console.error. */
  readonly onError?: (error: SshError) => unknown;
}
