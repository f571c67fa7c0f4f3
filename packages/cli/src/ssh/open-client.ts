/** From settings to a connection that has logged in. */
import { existsSync } from 'node:fs';
import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { connect, SshError, type Client, type PrivateKey } from '@hawser/ssh';
import { chooseAlgorithms } from '../algorithms/choice.ts';
import { explain, legacyLoginHint } from '../algorithms/remedy.ts';
import { describeNegotiated, terrapinWarning } from '../algorithms/report.ts';
import { Failure } from '../failure.ts';
import { loadPrivateKey } from '../files/private-key-file.ts';
import { diagnosticsAt, type Diagnostics } from './diagnostics.ts';
import { hostKeyPolicy } from './host-keys.ts';
import type { Settings } from './settings.ts';

export async function openClient(settings: Settings): Promise<Client> {
  const { host, port, username, options } = settings;
  const { CryptoProvider: crypto = defaultProvider, ServerAliveInterval = 0, ServerAliveCountMax = 3 } = options;
  const diagnostics = diagnosticsAt(options.LogLevel);
  const choice = await chooseAlgorithms(options);
  const privateKey = await loadIdentities(settings, crypto, diagnostics);
  try {
    const client = await connect({
      host,
      port,
      username,
      privateKey,
      crypto,
      ...hostKeyPolicy(settings, diagnostics),
      ...choice.options,
      rekey: options.RekeyLimit,
      timeout: options.ConnectTimeout || undefined,
      // With a count of 0 a quiet server would be dropped without having been asked.
      keepalive: { interval: ServerAliveInterval, count: Math.max(ServerAliveCountMax, 1) },
      onBanner: diagnostics.banner,
      trace: diagnostics.trace,
    });
    for (const line of describeNegotiated(client.algorithms)) diagnostics.debug(line);
    if (client.algorithms.terrapin) diagnostics.warn(terrapinWarning('server', client.algorithms));
    return client;
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    if (error.code !== 'AUTH_FAILED') throw new Failure(await explain(error, choice));
    const remedy = 'Name a key that the server knows with -i, or another user with -l.';
    throw new Failure(`${error.message} ${remedy}${legacyLoginHint(error, privateKey, choice)}`);
  }
}

/** As in OpenSSH, a key that cannot be used is passed over, since another may do. */
async function loadIdentities(
  { identities }: Settings,
  crypto: CryptoProvider,
  { warn }: Diagnostics,
): Promise<PrivateKey[]> {
  const keys: PrivateKey[] = [];
  for (const path of identities.paths) {
    if (identities.areDefaults && !existsSync(path)) continue;
    try {
      keys.push(await loadPrivateKey(path, 'the identity', crypto));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      warn(`Skipping a key. ${error.message}`);
    }
  }
  return keys;
}
