/** What is being tested. */
import type { PublicKey, Signer } from '@hawser/keys';
import type { Role } from '@hawser/wire';

export interface Target {
  readonly role: Role;
  /** For a server, the account that it lets in. For a client, the one that it has been told to use. */
  readonly account: Account | undefined;
  /** For a client: our host keys, all of which it has been told to trust. */
  readonly hostKeys: readonly Signer[];
  /** For a server: whether the holder of this host key may be sent the password. It may throw, to end the run. */
  readonly isPinned?: ((hostKey: PublicKey) => boolean) | undefined;
  /** A new connection: dials the server, takes its next call, or starts the client. Rejects if there is none to be had. */
  open(): Promise<Line>;
}

export interface Account {
  readonly username: string;
  readonly key?: Signer | undefined;
  readonly password?: string | undefined;
}

export interface Line {
  write(bytes: Uint8Array): void;
  /** The next bytes, which are the caller's to keep. Undefined once the stream has ended or failed. */
  read(): Promise<Uint8Array | undefined>;
  /** Lets go of the stream, after what has been written, and of a client that is still running. */
  close(): Promise<void>;
  /** For a client that is a command: how it ended. */
  readonly exit?: Promise<CommandExit> | undefined;
}

export interface CommandExit {
  readonly code: number | null;
  readonly stdout: Uint8Array;
  readonly stderr: Uint8Array;
}
