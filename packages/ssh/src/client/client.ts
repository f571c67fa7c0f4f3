import type { PublicKey } from '@hawser/keys';
import type { Negotiated } from '@hawser/transport';
import type { SshError } from '@hawser/wire';
import type { Endpoint } from '../forwarding/endpoint.ts';
import type { Tunnel, TunnelHandler } from '../forwarding/tunnel.ts';
import type { Command, CommandOptions } from './command.ts';
import type { Forward, ForwardOptions, TunnelOptions } from './forwards.ts';
import type { RunOptions, RunResult } from './run.ts';

/** A connection that has logged in. Commands can run on it at once, as many as the server allows: sshd's default is 10. */
export interface Client extends AsyncDisposable {
  /** The server's identification string, safe to show. */
  readonly identification: string;
  readonly hostKey: PublicKey;
  /** What the first key exchange agreed on. */
  readonly algorithms: Negotiated;
  /** Resolves with the reason that the connection ended: CLOSED after `close`. It never rejects. */
  readonly closed: Promise<SshError>;

  /** Runs a command to its end and collects its output. An exit code other than 0 is a result, not an error. */
  run(command: string, options?: RunOptions): Promise<RunResult>;
  /** Starts a command, and resolves once the server has agreed to it. */
  exec(command: string, options?: CommandOptions): Promise<Command>;
  /** Starts the user's shell. It has a terminal only with the option `pty`. */
  shell(options?: CommandOptions): Promise<Command>;
  subsystem(name: string, options?: CommandOptions): Promise<Command>;
  /** Gives up the right to start more commands, so that whoever takes over this process cannot either. */
  noMoreSessions(): void;

  /** Has the server connect to `target`, as `ssh -W` does. */
  openTunnel(target: Endpoint, options?: TunnelOptions): Promise<Tunnel>;
  /** Listens here, and has the server connect to `to`: `ssh -L`, or with 'socks' `ssh -D`. */
  forwardLocal(at: Endpoint, to: Endpoint | 'socks', options?: ForwardOptions): Promise<Forward>;
  /** Has the server listen, and connects to `to` from here, as `ssh -R` does, or gives each tunnel to a function. */
  forwardRemote(at: Endpoint, to: Endpoint | 'socks' | TunnelHandler, options?: ForwardOptions): Promise<Forward>;

  /** Starts a key exchange now, unless one is under way. */
  rekey(): void;
  /** Resolves when no command and no forwarded connection is open. Listeners do not count. */
  idle(): Promise<void>;
  /** Ends the connection and all that runs on it, within a few seconds at most. It can be called again. */
  close(): Promise<void>;
}
