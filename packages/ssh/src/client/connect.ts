import type { PublicKey } from '@hawser/keys';
import { numberOption, SshError, throwIfAborted } from '@hawser/wire';
import { now } from '../driver/driver.ts';
import { checkWatchOptions, watch, type WatchOptions } from '../driver/watch.ts';
import { ClientMachine, type ClientMachineOptions } from '../machines/client-machine.ts';
import type { ByteStream, Platform } from '../platform.ts';
import { agentFrom } from './agents.ts';
import type { Client } from './client.ts';
import type { AgentSource, ChooseCredentials, Credentials } from './credentials.ts';
import { Handshake } from './handshake.ts';
import { hostTrust, type TrustHost } from './host-trust.ts';
import { jump, type Via } from './jump.ts';
import { Login } from './login.ts';

export interface ConnectOptions
  extends Partial<Credentials>, WatchOptions, Omit<ClientMachineOptions, 'random' | keyof WatchOptions> {
  /** Where to dial. With `stream`, it only names the server for known hosts. */
  readonly host?: string;
  /** Default 22. */
  readonly port?: number;
  /** A stream to speak over, in place of dialling. It is closed with the connection, or if `connect` fails. */
  readonly stream?: ByteStream;
  /** Jump hosts: the last of them dials `host`. */
  readonly via?: Via;
  /** Dials only IPv4 or only IPv6 addresses. */
  readonly family?: 4 | 6;
  /** Default on Node: `~/.ssh/known_hosts`. */
  readonly trustHost?: TrustHost;
  /** In place of `username` and the rest. */
  readonly credentials?: ChooseCredentials;
  /** Lets the server use an agent while a command runs. True means `agent`. Whoever controls the server can too. */
  readonly forwardAgent?: AgentSource;
  /** Gives up connecting. It has no effect once `connect` has resolved. */
  readonly signal?: AbortSignal;
  /** Gets the text that a server sends before login, made safe to show. */
  readonly onBanner?: (text: string) => unknown;
}

export async function connectOn(platform: Platform, options: ConnectOptions = {}): Promise<Client> {
  const { host, stream, via, signal, credentials } = options;
  // A stream is taken over before the first await, so that nothing which happens on it is missed.
  let link = stream === undefined ? undefined : platform.adopt(stream);
  let handshake: Handshake;
  try {
    const port = numberOption('port', options.port, 22, 1, 65535);
    if (host === undefined ? !link : typeof host !== 'string' || host === '') {
      throw new SshError('INVALID_ARGUMENT', 'connect needs a host name in host, or a stream.');
    }
    if (link && via) throw new SshError('INVALID_ARGUMENT', 'connect takes a stream or via, but not both.');
    // As from readSshConfig. Dialling directly would go round what the configuration asks for.
    if ('proxy' in options && options.proxy !== undefined && !link && !via) {
      throw new SshError(
        'INVALID_ARGUMENT',
        'There is no option proxy. Pass jump hosts as via, or a command as stream.',
      );
    }
    const misplaced = ['compress', 'compression'].find((name) => name in options);
    if (misplaced !== undefined) {
      const remedy = "Pass algorithms: { compression: ['zlib@openssh.com', 'none'] }.";
      throw new SshError('INVALID_ARGUMENT', `There is no option ${misplaced}. ${remedy}`);
    }
    checkWatchOptions(options);
    const { crypto, onBanner, agent } = options;
    const load = (chosen: Partial<Credentials>) => Login.from(chosen, crypto, platform);
    const login = credentials
      ? async (hostKey: PublicKey) => load(checkChosen(await credentials({ hostKey })))
      : await load(options);
    const forwarded = options.forwardAgent === true && agent ? agent : options.forwardAgent;
    const forwardAgent = agentFrom('forwardAgent', forwarded, platform);
    const trust = await hostTrust(options.trustHost, host, port, platform);
    throwIfAborted(signal);
    if (via) link = await jump(via, { host: String(host), port }, signal, (hop) => connectOn(platform, hop));
    const { preferKeyTypes = trust.keyTypes } = options;
    const watching = watch('client', options, link);
    const machine = new ClientMachine({ preferKeyTypes, ...machineOptions(options), ...watching?.machineHooks }, now());
    link ??= platform.dial(String(host), port, options.family);
    const { sockets } = platform;
    const { maxChannels } = options;
    handshake = new Handshake(machine, watching?.attach(link) ?? link, {
      trust,
      login,
      forwardAgent,
      signal,
      onBanner,
      sockets,
      maxChannels,
    });
  } catch (error) {
    link?.destroy();
    throw error;
  }
  return handshake.client;
}

/** The machine lives as long as the connection, so it is not handed the secrets among the options. */
function machineOptions(options: ConnectOptions): ClientMachineOptions {
  const { algorithms, refuseTerrapin, guessKex, crypto, software } = options;
  const { timeout, rekey, window, maxWindow, maxWindowGrowth, maxChannels, keepalive } = options;
  return {
    algorithms,
    refuseTerrapin,
    guessKex,
    crypto,
    software,
    timeout,
    rekey,
    window,
    maxWindow,
    maxWindowGrowth,
    maxChannels,
    keepalive,
  };
}

function checkChosen(chosen: Credentials | null | undefined): Credentials {
  if (typeof chosen === 'object' && chosen) return chosen;
  throw new SshError('INVALID_ARGUMENT', 'The credentials function must return an object with a username.');
}
