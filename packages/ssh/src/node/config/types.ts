import type { Endpoint } from '../../forwarding/endpoint.ts';
import type { Options } from './options.ts';

export interface SshConfigOptions {
  /** Read in place of `~/.ssh/config` and `/etc/ssh/ssh_config`, as with `ssh -F`. `'none'` reads nothing. */
  readonly file?: string;
  /** These outrank the destination and the files, and the first one wins. A string is a line, as after `ssh -o`. */
  readonly overrides?: readonly Override[];
  /** Whether `Match exec` may run its command. Without this, reaching one is an error. */
  readonly allowExec?: boolean;
  /** What is to run on the server, for `Match command` and `Match sessiontype`. */
  readonly command?: string;
  /** Stands in for the user who runs this process. */
  readonly localUser?: LocalUser;
  /** Stands in for `process.env`. */
  readonly env?: Environment;
}

export type Environment = Readonly<Record<string, string | undefined>>;

export interface LocalUser {
  readonly name: string;
  readonly home: string;
}

export type Override =
  | string
  | (({ readonly line: string } | LiteralOption) & {
      /** What an error calls it, such as the flag that it came from. */
      readonly source?: string;
      /** Yields to a user or a port in the destination, as a flag after the host does. */
      readonly afterDestination?: boolean;
    });

/** The value is one word whatever it holds, and as a User or an IdentityFile it has no tokens. */
interface LiteralOption {
  readonly keyword: string;
  readonly value: string;
}

/** What the files, the overrides and the defaults come to for one host. Tokens and `~` have been expanded. */
export interface SshConfig {
  /** The host as it was given. */
  readonly alias: string;
  readonly host: string;
  readonly port: number;
  readonly username: string;
  /** OpenSSH's defaults if none is named. They need not exist. */
  readonly identityFiles: readonly string[];
  readonly certificateFiles: readonly string[];
  /** The sockets of the agent to log in with, and of the one that the server may use. */
  readonly agentSocket: string | undefined;
  readonly forwardedAgentSocket: string | undefined;
  readonly userKnownHostsFiles: readonly string[];
  readonly globalKnownHostsFiles: readonly string[];
  readonly proxy: Proxy | undefined;
  readonly remoteCommand: string | undefined;
  /** The variables that SendEnv selects, and over them those of SetEnv. */
  readonly env: Readonly<Record<string, string>>;
  /** With DynamicForward. Both lists are empty under ClearAllForwardings. */
  readonly localForwards: readonly ConfiguredForward[];
  readonly remoteForwards: readonly ConfiguredForward[];
  /** Each option that was set, under its name in ssh_config(5), unexpanded. Times are in milliseconds. */
  readonly options: Readonly<Options>;
}

export type Proxy =
  | { readonly command: string }
  | {
      /** In the order of travel. */
      readonly jump: readonly Destination[];
      /** The last jump host's own configuration, whose `proxy` leads on to those before it. Rejects on a loop. */
      readonly readLastHop: (overrides?: readonly Override[]) => Promise<SshConfig>;
    };

export interface Destination {
  readonly host: string;
  readonly port?: number;
  readonly username?: string;
}

export type { Endpoint };

export interface ConfiguredForward {
  /** Where to listen. An empty host, or `*`, is every interface. */
  readonly at: Endpoint;
  readonly to: Endpoint | 'socks';
}
