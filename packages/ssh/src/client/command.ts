/** What a user sees of a session channel on the client's side (RFC 4254 §6). */
import type { SshError } from '@hawser/wire';
import type { ChannelReader, StderrReader } from '../channels/channel-reader.ts';
import type { ChannelWriter } from '../channels/channel-writer.ts';
import type { TerminalSize } from '../terminal.ts';
import type { PtyOptions } from './session-requests.ts';
import type { X11Options } from './x11.ts';

export interface CommandOptions {
  /** Closes the channel, at any time in its life. What waits on it rejects with ABORTED. */
  readonly signal?: AbortSignal;
  /** Milliseconds that the server has to start it, or it is a TIMEOUT. It may then run for any time. Default: no limit. */
  readonly startTimeout?: number;
  /** Runs it on a terminal. Its stderr then comes on stdout. */
  readonly pty?: boolean | PtyOptions;
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Lets the command's programs use a display of ours. So can whoever controls the server. */
  readonly x11?: X11Options;
  /**
   * By default, if the server refuses `pty`, `env` or `x11`, nothing is run and the call rejects. With this function
   * the command runs without, and starts a round trip sooner.
   */
  readonly onRefused?: (option: 'pty' | 'env' | 'x11', error: SshError) => unknown;
  /** The server says whether we may act on Ctrl-S and Ctrl-Q ourselves (§6.8). */
  readonly onFlowControl?: (clientCanDo: boolean) => unknown;
}

export interface Exit {
  /** Null if the command was killed, or if the server sent no status. */
  readonly exitCode: number | null;
  /** The signal that killed it, without "SIG": 'TERM', 'KILL' and so on. */
  readonly exitSignal: string | null;
}

/** Something that runs on the server. It stalls once it has written a window's worth that `stdout` has not read. */
export interface Command extends AsyncDisposable {
  readonly stdin: ChannelWriter;
  readonly stdout: ChannelReader;
  readonly stderr: StderrReader;
  /** Resolves when the server has closed the channel, and rejects if the link or our side ends it first. */
  readonly exit: Promise<Exit>;
  /** What else the server said, once a signal has killed the command. The message is safe to show. */
  readonly killed: { readonly coreDumped: boolean; readonly message: string } | undefined;
  /** Tells the server the terminal's new size. A dimension that is left out, or 0, stays as it was. */
  resize(size: Partial<TerminalSize>): void;
  /** Sends a signal, 'TERM' by default. A server may pass it over, and does not say so. */
  kill(signal?: string): void;
  /** Asks for a BREAK on the terminal's line (RFC 4335), and resolves with whether there was one. */
  sendBreak(milliseconds?: number): Promise<boolean>;
  /**
   * Throws the rest of stdout away, and asks the server to stop it, as closing a pipe would. Returns false if the
   * server is not known to take that request, so that the command will write on.
   */
  stopOutput(): boolean;
  /** Gives the command up and closes its channel. Whether that stops it is up to the server. */
  close(): void;
}
