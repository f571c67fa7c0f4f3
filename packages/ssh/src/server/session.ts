/** What a server's handler sees of a session (RFC 4254 §6). */
import type { Agent } from '@hawser/agent';
import type { ChannelReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { Address } from '../driver/link.ts';
import type { Tunnel } from '../forwarding/tunnel.ts';
import type { Terminal, TerminalSize } from '../terminal.ts';
import type { Identity } from './auth-options.ts';
import type { ServerConnection } from './options.ts';

/** A client's offer of its display. X programs must show the cookie, which the client checks. */
export interface X11Request {
  /** Such as 'MIT-MAGIC-COOKIE-1': letters, digits, dots, dashes and underscores. */
  readonly protocol: string;
  /** In hexadecimal. */
  readonly cookie: string;
  readonly screen: number;
  readonly singleConnection: boolean;
  /** Passes one X connection to the client. It rejects once the session has ended, or its single connection is used. */
  open(origin?: Address): Promise<Tunnel>;
}

export interface Session<User> extends Identity<User> {
  /** Rejects if the client goes away without sending EOF, so that cut input is never taken for whole. */
  readonly stdin: ChannelReader;
  /**
   * The client gets EOF when both `stdout` and `stderr` have ended, or when the handler returns. Writing to `stdout`
   * rejects with CHANNEL_CLOSED once the client has said that it reads no more.
   */
  readonly stdout: ChannelWriter;
  readonly stderr: ChannelWriter;
  /** Aborts when the channel has closed, so that work for a client that has gone can stop. */
  readonly signal: AbortSignal;
  /** The same object for all sessions of one connection. */
  readonly connection: ServerConnection<User>;
  readonly remote: Address | undefined;
  /** Our own end of the connection. */
  readonly local: Address | undefined;
  /** The variables that the client set and `acceptEnv` lists. Their values are untrusted text. */
  readonly env: Readonly<Record<string, string>>;
  /** The terminal, if the client asked for one and `pty` is on. Its size is kept current. */
  readonly pty: Terminal | undefined;
  /** The client's agent, if it offered it and `agentForwarding` is on. */
  readonly agent: Agent | undefined;
  /** The client's display, if it offered it and `x11Forwarding` is on. */
  readonly x11: X11Request | undefined;

  /** Each of these three sets the one listener of its kind. Call them before the handler's first await. */
  readonly onResize: (listener: (size: TerminalSize) => unknown) => void;
  /** The name comes without "SIG", and need not be one that the system has. */
  readonly onSignal: (listener: (signal: string) => unknown) => void;
  /** RFC 4335. The listener answers true if it made a BREAK. The length is the client's: 0 for a default, or any. */
  readonly onBreak: (listener: (milliseconds: number) => boolean | Promise<boolean>) => void;
  /** Tells the client whether it may act on Ctrl-S and Ctrl-Q itself (§6.8). */
  readonly setFlowControl: (clientCanDo: boolean) => void;
  /** Throws the rest of stdin away, and asks a client that is known to take the request to send no more. */
  readonly stopInput: () => void;
}

export interface ExecSession<User> extends Session<User> {
  /** Untrusted text, unless a restriction put it here. */
  readonly command: string;
  /** Under a forced command: the command or subsystem that the client asked for, if any. */
  readonly originalCommand: string | undefined;
}

/** An exit status, or the signal that killed the command, without "SIG". Returning nothing means 0. */
export type SessionResult =
  number | { readonly signal: string; readonly coreDumped?: boolean; readonly message?: string } | undefined;

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler with no return statement must fit
export type SessionHandler<S> = (session: S) => SessionResult | void | Promise<SessionResult | void>;
