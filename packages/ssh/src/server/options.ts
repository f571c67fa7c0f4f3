/** What an application tells a server. Whatever it gives no handler for is refused. */
import type { PublicKey } from '@hawser/keys';
import type { Negotiated } from '@hawser/transport';
import type { CompletedStep, LoginMethod } from '@hawser/userauth';
import type { SshError } from '@hawser/wire';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { Address } from '../driver/link.ts';
import type { MachineOptions } from '../machines/joined-machine.ts';
import type { KeySource } from '../signers.ts';

type Awaitable<T> = T | Promise<T>;

/** Limits on a login, as in authorized_keys. One that we do not know refuses the login. */
export interface Restrictions {
  /** Goes to the `exec` handler in place of any command, shell or subsystem that the client asks for. */
  readonly command?: string;
}

/**
 * A login handler's answer. `user` is what sessions will get; without it they get the user name. `next` means that
 * this step was good, and that one of those methods must follow.
 */
export type Verdict<User> =
  | false
  | undefined
  | { readonly user: User; readonly restrictions?: Restrictions }
  | { readonly next: readonly LoginMethod[]; readonly restrictions?: Restrictions }
  | (string extends NoInfer<User> ? true | { readonly restrictions: Restrictions } : never);

export interface LoginAttempt {
  /** As the client sent it: untrusted text. */
  readonly username: string;
  /** The steps of this login that have been answered with `next`. */
  readonly completed: readonly CompletedStep[];
  readonly remote: Address | undefined;
}

export interface AuthOptions<User> {
  /** Called only after the client has proved, by a signature, that it holds `key`. */
  readonly publicKey?: (attempt: LoginAttempt & { readonly key: PublicKey }) => Awaitable<Verdict<User>>;
  readonly password?: (attempt: LoginAttempt & { readonly password: string }) => Awaitable<Verdict<User>>;
  /** Admits a client that shows nothing. */
  readonly none?: (attempt: LoginAttempt) => Awaitable<Verdict<User>>;
  /**
   * Answers a client that asks whether a key is worth signing with. It proves nothing and grants nothing. By default
   * every key is, which tells a stranger nothing about who has an account.
   */
  readonly keyQuery?: (query: Omit<LoginAttempt, 'completed'> & { readonly key: PublicKey }) => Awaitable<boolean>;
  /** The methods that may open a login. Default: all that have a handler. Set it when one is only a second factor. */
  readonly first?: readonly LoginMethod[];
  /** Text for the client to show before login. */
  readonly banner?: string;
  /** The connection ends at this many failures. Default 20. */
  readonly maxAttempts?: number;
}

export interface Identity<User> {
  readonly username: string;
  readonly user: User;
}

export interface Session<User> extends Identity<User> {
  /** Rejects if the client goes away without sending EOF, so that cut input is never taken for whole. */
  readonly stdin: ChannelReader;
  /** The client gets EOF when both `stdout` and `stderr` have ended, or when the handler returns. */
  readonly stdout: ChannelWriter;
  readonly stderr: ChannelWriter;
  /** Aborts when the channel has closed, so that work for a client that has gone can stop. */
  readonly signal: AbortSignal;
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
  /** Gets a HANDLER_FAILED error, with the cause, when a handler throws or answers nonsense. Default: console.error. */
  readonly onError?: (error: SshError) => unknown;
}
