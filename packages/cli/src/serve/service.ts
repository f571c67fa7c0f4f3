/** What `serve` and `call-home` offer, however the connection came about. */
import { parseAuthorizedKeys, type AuthOptions, type ServerOptions } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import type { Command } from 'commander';
import { currentAccount } from '../account.ts';
import { formatPeer } from '../address.ts';
import { CRYPTO_PROVIDERS, type ProviderName } from '../crypto-providers.ts';
import { systemReason } from '../failure.ts';
import { liveFile } from '../files/live-file.ts';
import { loadPrivateKey } from '../files/private-key-file.ts';
import { log } from '../log.ts';
import { cryptoFlag } from '../shared-flags.ts';
import { ShellSessions } from './shell-sessions.ts';

export interface ServiceFlags {
  readonly hostKey: readonly string[];
  readonly authorizedKeys: string;
  readonly user?: string;
  readonly crypto: ProviderName;
}

export function addServiceFlags(command: Command): Command {
  return command
    .requiredOption('--host-key <file...>', "the server's private keys, at most one of each type")
    .requiredOption('--authorized-keys <file>', 'the public keys that may log in')
    .option('--user <name>', "the name to log in under (default: the current user's)")
    .addOption(cryptoFlag());
}

/** Lends `serve` the options of a server, and afterwards waits until no process of its sessions is left. */
export async function withService(
  flags: ServiceFlags,
  serve: (options: ServerOptions) => Promise<void>,
): Promise<void> {
  const account = currentAccount();
  const crypto = CRYPTO_PROVIDERS[flags.crypto];
  const sessions = new ShellSessions(account);
  try {
    await serve({
      crypto,
      hostKeys: await Promise.all(flags.hostKey.map((path) => loadPrivateKey(path, 'the host key', crypto))),
      auth: keyLogin(flags.user ?? account.name, flags.authorizedKeys),
      exec: (session) => sessions.run(session),
      shell: (session) => sessions.run(session),
      onError: ({ message, cause }) => log(cause === undefined ? message : `${message} ${systemReason(cause)}`),
    });
  } finally {
    await sessions.stopAll();
  }
}

function keyLogin(servedName: string, path: string): AuthOptions<string> {
  const authorizedKeys = liveFile(path, 'the authorized keys', parseAuthorizedKeys);
  if (authorizedKeys().size === 0) log(`Nobody can log in until ${path} holds a key. Add the line of a .pub file.`);

  return {
    publicKey({ username, key, remote }) {
      // Looked up whatever the name, so that the time taken does not tell which name is served.
      const entry = authorizedKeys().find(key);
      const attempt = `"${printable(username)}" from ${formatPeer(remote)} with the ${key.type} key ${key.fingerprint()}`;
      if (entry && username === servedName) {
        log(`Accepted ${attempt}`);
        return { restrictions: entry.restrictions };
      }
      log(`Refused ${attempt}: ${entry ? `only "${servedName}" is served (see --user)` : `it is not in ${path}`}`);
      return false;
    },
  };
}
