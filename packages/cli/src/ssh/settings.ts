/** What the command line, the files and the defaults come to for one connection. */
import { join } from 'node:path';
import { readSshConfig, type SshConfig } from '@hawser/ssh';
import type { Account } from '../account.ts';
import { asksFor } from '../algorithms/list.ts';
import { UsageError } from '../failure.ts';
import type { Invocation } from './arguments.ts';
import type { Options } from './config/options.ts';
import { verbosityOverrides } from './config/overrides.ts';

export type Forward = SshConfig['localForwards'][number];
/** `{ host?: string, port: number } | { path: string }` */
export type Endpoint = Forward['at'];

export interface Settings {
  readonly host: string;
  readonly port: number;
  readonly username: string;
  /** -4, -6 or AddressFamily. Undefined is either. */
  readonly family: 4 | 6 | undefined;
  /** How many times to dial, a second apart. At least 1. */
  readonly connectionAttempts: number;
  /** `{ command }` is expanded and ready for `$SHELL -c "exec …"`. For `{ jump }`, call `jumpSettings`. */
  readonly proxy: SshConfig['proxy'];

  /** A default one may be missing without a word. */
  readonly identities: { readonly paths: readonly string[]; readonly areDefaults: boolean };
  readonly certificates: readonly string[];
  /** The sockets of the agent that we log in with, and of the one that the server may use. */
  readonly agent: string | undefined;
  readonly forwardedAgent: string | undefined;
  readonly userKnownHosts: readonly string[];
  readonly globalKnownHosts: readonly string[];

  /** With `none` (-N, -W) no session is opened. With `subsystem`, `command` is its name. */
  readonly sessionType: 'default' | 'none' | 'subsystem';
  /** From the command line or RemoteCommand. Undefined asks for a shell. */
  readonly command: string | undefined;
  /** `auto` asks for a terminal for a shell, and `yes` for a command too, if standard input is one. `force` always asks. */
  readonly requestTty: 'no' | 'yes' | 'force' | 'auto';
  /** A byte. Undefined turns escapes off. */
  readonly escapeChar: number | undefined;
  readonly forkAfterAuthentication: boolean;
  /** Implied by `forkAfterAuthentication`. */
  readonly stdinNull: boolean;
  /** SendEnv and SetEnv. A TERM here is also the terminal type to ask for. */
  readonly env: Readonly<Record<string, string>>;

  /** -W. A port here always has its host. */
  readonly stdioForward: Invocation['stdioForward'];
  /**
   * -L, and -D as `to: 'socks'`. In `at`, no host means loopback, and `*` every interface; GatewayPorts has been
   * applied. In `to`, a port always has its host.
   */
  readonly localForwards: readonly Forward[];
  /** -R, likewise. Port 0 in `at` has the server choose. */
  readonly remoteForwards: readonly Forward[];
  readonly exitOnForwardFailure: boolean;
  /** Where a remote SOCKS forward may connect. A host or a port may be `*`, and an empty list permits nothing. */
  readonly permitRemoteOpen: NonNullable<Options['PermitRemoteOpen']>;
  readonly streamLocalBindUnlink: boolean;
  /** Undefined when off. `timeout` is in milliseconds and is for untrusted forwarding; 0 is no limit. */
  readonly x11: { readonly trusted: boolean; readonly timeout: number; readonly xauth: string } | undefined;

  /** -E: append here what would go to standard error. */
  readonly logFile: string | undefined;
  /** For those that need no default or expansion. */
  readonly options: Options;
  /** What these settings were made from, for -G and for jump hosts. */
  readonly origin: Origin;
}

interface Origin {
  readonly config: SshConfig;
  readonly invocation: Pick<Invocation, 'command' | 'stdioForward' | 'logFile' | 'verbosity' | 'watch'>;
  readonly account: Account;
}

const TILDE = 0x7e;

export async function resolveSettings(invocation: Invocation, account: Account, env = process.env): Promise<Settings> {
  const { destination, configFile: file, overrides, command } = invocation;
  const config = await readSshConfig(destination, {
    file,
    overrides,
    command,
    localUser: account,
    env,
    allowExec: true,
  });
  if (command !== undefined && config.remoteCommand !== undefined) {
    throw new UsageError('This host has a RemoteCommand. To run another command, add -o RemoteCommand=none.');
  }
  const settings = settingsOf({ config, invocation, account });
  if (settings.command !== undefined || settings.sessionType === 'none') return settings;
  if (settings.sessionType === 'subsystem') throw new UsageError('With -s, name the subsystem after the host.');
  if (settings.forkAfterAuthentication)
    throw new UsageError('A shell cannot go to the background. With -f, give a command or -N.');
  return settings;
}

/**
 * The settings of the jump host that is to reach `settings.host`, or undefined if there is none. That is the last one
 * in the list, and it may have a proxy in its turn, so call this again on the result. A loop is an error.
 * As in OpenSSH, it is read as if by `ssh -W host:port`, with our -F and -v and none of our other flags.
 */
export async function jumpSettings({ proxy, host, port, origin }: Settings): Promise<Settings | undefined> {
  if (!proxy || !('jump' in proxy)) return undefined;
  const invocation = { ...origin.invocation, command: undefined, stdioForward: { host, port } };
  const own = ['SessionType none', 'RequestTTY no', 'ClearAllForwardings yes', 'ForkAfterAuthentication no'];
  const config = await proxy.readLastHop([...verbosityOverrides(invocation.verbosity), ...own]);
  return settingsOf({ ...origin, config, invocation });
}

function settingsOf(origin: Origin): Settings {
  const { config, invocation, account } = origin;
  const { host, port, username, proxy, env, options } = config;
  const { SessionType = 'default', EscapeChar = TILDE, ForkAfterAuthentication = false } = options;
  const areDefaults = options.IdentityFile === undefined;
  const triesDsa = areDefaults && asksFor(options.PubkeyAcceptedAlgorithms, 'ssh-dss');
  const forwardsStdio = invocation.stdioForward !== undefined;
  // Many -W may run at once for one host, and only one of them could have its ports.
  const cleared = options.ClearAllForwardings ?? forwardsStdio;
  return {
    host,
    port,
    username,
    family: ({ any: undefined, inet: 4, inet6: 6 } as const)[options.AddressFamily ?? 'any'],
    connectionAttempts: options.ConnectionAttempts ?? 1,
    proxy,
    identities: {
      paths: [...config.identityFiles, ...(triesDsa ? [join(account.home, '.ssh', 'id_dsa')] : [])],
      areDefaults,
    },
    certificates: config.certificateFiles,
    agent: config.agentSocket,
    forwardedAgent: config.forwardedAgentSocket,
    userKnownHosts: config.userKnownHostsFiles,
    globalKnownHosts: config.globalKnownHostsFiles,
    sessionType: SessionType,
    command: SessionType === 'none' ? undefined : (invocation.command ?? config.remoteCommand),
    requestTty: options.RequestTTY ?? 'auto',
    escapeChar: EscapeChar === 'none' ? undefined : EscapeChar,
    forkAfterAuthentication: ForkAfterAuthentication,
    stdinNull: ForkAfterAuthentication || options.StdinNull === true,
    env,
    stdioForward: invocation.stdioForward,
    localForwards: cleared ? [] : config.localForwards.map((forward) => bound(forward, options.GatewayPorts)),
    remoteForwards: cleared ? [] : config.remoteForwards.map((forward) => bound(forward)),
    exitOnForwardFailure: options.ExitOnForwardFailure ?? forwardsStdio,
    permitRemoteOpen: options.PermitRemoteOpen ?? 'any',
    streamLocalBindUnlink: options.StreamLocalBindUnlink ?? false,
    x11: options.ForwardX11 ? x11Of(options) : undefined,
    logFile: invocation.logFile,
    options,
    origin,
  };
}

function bound({ at, to }: Forward, gatewayPorts = false): Forward {
  if ('path' in at) return { at, to };
  const everywhere = at.host === undefined ? gatewayPorts : at.host === '';
  return { at: everywhere ? { ...at, host: '*' } : at, to };
}

export function x11Of(options: Options): NonNullable<Settings['x11']> {
  const { ForwardX11Trusted = false, ForwardX11Timeout = 20 * 60_000, XAuthLocation = '/usr/bin/xauth' } = options;
  return { trusted: ForwardX11Trusted, timeout: ForwardX11Timeout, xauth: XAuthLocation };
}
