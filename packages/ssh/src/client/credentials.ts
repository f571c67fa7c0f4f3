import type { Agent } from '@hawser/agent';
import type { PublicKey } from '@hawser/keys';
import type { Challenge, LoginMethod } from '@hawser/userauth';
import type { KeySource } from '../signers.ts';

type Awaitable<T> = T | Promise<T>;

/** A public key that is a certificate, or the text or bytes of a `-cert.pub` file. */
export type CertificateSource = PublicKey | string | Uint8Array;

/** An agent, the path of its socket, or true for the user's own (SSH_AUTH_SOCK). */
export type AgentSource = Agent | string | boolean;

/** Who logs in, and with what. A function is asked only if the server takes that method, and gives up with undefined. */
export interface Credentials {
  readonly username: string;
  /** One key or several, tried in order. */
  readonly privateKey?: KeySource | readonly KeySource[];
  /** For a `privateKey` that is an encrypted key file. */
  readonly passphrase?: string;
  /** Each is tried just before the key, ours or the agent's, that it belongs to. */
  readonly certificate?: CertificateSource | readonly CertificateSource[];
  /** Its keys are tried after `privateKey`. */
  readonly agent?: AgentSource;
  /** Which of the agent's keys to try. Default: all. */
  readonly agentKeys?: (key: PublicKey) => boolean;
  /** Without `keyboardInteractive`, it also goes to a server that asks for it through that method. */
  readonly password?: string | ((request: { attempt: number }) => Awaitable<string | undefined>);
  /** For a server that says the password has expired. */
  readonly newPassword?: (request: { prompt: string }) => Awaitable<string | undefined>;
  /** Gives one response for each prompt. The server's text is safe to show. */
  readonly keyboardInteractive?: (challenge: Challenge) => Awaitable<readonly string[] | undefined>;
  /** The key of the host that we run on, that host's name, and our name there. */
  readonly hostbased?: {
    readonly privateKey: KeySource | readonly KeySource[];
    readonly host: string;
    readonly username: string;
  };
  /** Those that may be used, in order. Default: hostbased, publickey, password, keyboard-interactive. */
  readonly methods?: readonly LoginMethod[];
  /** How often each of the `password` and `keyboardInteractive` functions gets a try. Default 3. */
  readonly promptAttempts?: number;
}

/** Chooses the credentials once the host key is trusted, for a client that learns from it whom it is talking to. */
export type ChooseCredentials = (server: { hostKey: PublicKey }) => Awaitable<Credentials>;
