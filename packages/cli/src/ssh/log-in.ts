/** One connection to one host, up to the end of the login. */
import { defaultProvider } from '@hawser/crypto';
import { connect, SshError, type Client, type ConnectOptions, type Credentials, type WatchOptions } from '@hawser/ssh';
import { formatAddress } from '../address.ts';
import { chooseAlgorithms } from '../algorithms/choice.ts';
import { explain, legacyLoginHint } from '../algorithms/remedy.ts';
import { describeNegotiated, terrapinWarning } from '../algorithms/report.ts';
import { Failure } from '../failure.ts';
import type { prompt } from '../prompt.ts';
import { reachAgent } from './agent.ts';
import { diagnosticsAt } from './diagnostics.ts';
import { Dialogue } from './dialogue.ts';
import { hostKeyPolicy } from './host-keys.ts';
import { loadIdentities, type Identities } from './identities.ts';
import { allowedMethods, passwordPrompts } from './passwords.ts';
import type { Settings } from './settings.ts';

/** No server answered, so another attempt may do better. */
export class Unreachable extends Failure {}

/** An empty route dials the host. */
export type Route = Pick<ConnectOptions, 'stream' | 'via'>;

export async function logIn(
  settings: Settings,
  route: Route,
  hooks: WatchOptions,
  askUser?: typeof prompt,
): Promise<Client> {
  const { host, port, family, username, options } = settings;
  const { CryptoProvider: crypto = defaultProvider, ServerAliveInterval = 0, ServerAliveCountMax = 3 } = options;
  const diagnostics = diagnosticsAt(options.LogLevel);
  const dialogue = new Dialogue(options, askUser);
  const choice = await chooseAlgorithms(options);
  const methods = allowedMethods(options);
  const usesKeys = methods.includes('publickey');
  const agent = usesKeys ? await reachAgent(settings.agent, dialogue, diagnostics) : undefined;
  const forwarded = await reachAgent(settings.forwardedAgent, dialogue, diagnostics);
  const progress: { hostTrusted?: true; identities?: Identities } = {};

  // Called once the host is trusted, so that nobody types a secret before knowing whom it is for.
  async function credentials(): Promise<Credentials> {
    progress.hostTrusted = true;
    if (usesKeys) progress.identities = await loadIdentities(settings, { agent, crypto, dialogue, diagnostics });
    const prompts = passwordPrompts(settings, dialogue, diagnostics);
    return { username, methods, agent: agent?.agent, ...progress.identities, ...prompts };
  }

  try {
    const client = await dialogue.during(() =>
      connect({
        host,
        port,
        family,
        ...route,
        credentials,
        forwardAgent: forwarded?.agent,
        crypto,
        ...hostKeyPolicy(settings, dialogue, diagnostics),
        ...choice.options,
        rekey: options.RekeyLimit,
        // The library's deadline would run on while the user types.
        timeout: Infinity,
        signal: dialogue.deadline,
        // With a count of 0 a quiet server would be dropped without having been asked.
        keepalive: { interval: ServerAliveInterval, count: Math.max(ServerAliveCountMax, 1) },
        onBanner: diagnostics.banner,
        trace: diagnostics.trace,
        ...hooks,
      }),
    );
    for (const line of describeNegotiated(client.algorithms)) diagnostics.debug(line);
    if (client.algorithms.terrapin) diagnostics.warn(terrapinWarning('server', client.algorithms));
    return client;
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    if (error.code === 'ABORTED') {
      const stage = progress.hostTrusted
        ? 'during login. ConnectTimeout allows more time'
        : `before ${formatAddress(host, port)} had sent an SSH identification and a host key. Check that it runs an SSH server`;
      throw new (progress.hostTrusted ? Failure : Unreachable)(
        `Timed out after ${dialogue.timeout / 1000} s, ${stage}.`,
      );
    }
    if (error.code === 'CONNECT_FAILED') throw new Unreachable(error.message);
    if (error.code !== 'AUTH_FAILED') throw new Failure(await explain(error, choice));
    const remedy = 'Name a key that the server knows with -i, or another user as USER@HOST.';
    const keys = [...(progress.identities?.privateKey ?? []).map(({ publicKey }) => publicKey), ...(agent?.keys ?? [])];
    throw new Failure(`${error.message} ${remedy}${legacyLoginHint(error, keys, choice)}`);
  }
}
