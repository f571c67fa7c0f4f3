import type { PublicKey } from '@hawser/keys';
import type { CommandExit } from '../target.ts';

/** What a client needs to log in to the suite. The names are those of `connect`. */
export interface Invitation {
  readonly username: string;
  readonly password: string;
  /** The text of an OpenSSH key file. */
  readonly privateKey: string;
  readonly trustHost: readonly PublicKey[];
}

export interface RunningClient {
  /** Only a program has one. */
  readonly exit?: Promise<CommandExit>;
  /** Settles once it is known that the client will not connect any more. */
  readonly over: Promise<CommandExit>;
  readonly stop: () => Promise<void>;
}
