/** What `serve` and `call-home` offer, however the connection came about. */
import type { CryptoProvider } from '@hawser/crypto';
import { verifyCertificate, type Signer } from '@hawser/keys';
import { parseAuthorizedKeys, type AuthOptions, type PublicKey, type ServerOptions, SshError } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import type { Command } from 'commander';
import { currentAccount } from '../account.ts';
import { formatPeer } from '../address.ts';
import { loadAll } from '../algorithms/catalogue.ts';
import type { Choice } from '../algorithms/choice.ts';
import { addAlgorithmFlags, chooseByFlags, type AlgorithmFlags } from '../algorithms/flags.ts';
import { explain, howToAllow } from '../algorithms/remedy.ts';
import { CRYPTO_PROVIDERS, type ProviderName } from '../crypto-providers.ts';
import { Failure, systemReason, UsageError } from '../failure.ts';
import { loadCertifiedKeys } from '../files/certificate-file.ts';
import { liveFile } from '../files/live-file.ts';
import { collect } from '../flags.ts';
import { log } from '../log.ts';
import { cryptoFlag } from '../shared-flags.ts';
import { addWatchFlags, checkWatchFlags, type WatchFlags } from '../watch/flags.ts';
import { openHooks } from '../watch/hooks.ts';
import { DEFAULT_ACCEPT_ENV } from './environment.ts';
import { forwardingPolicy } from './forwarding.ts';
import type { ServedConfig } from './netconf.ts';
import { ShellSessions } from './shell-sessions.ts';

/** For one connection. Each is a process and perhaps a terminal, of which the system has only so many. */
const MAX_SESSIONS = 32;

export interface ServiceFlags extends AlgorithmFlags, WatchFlags {
  readonly hostKey: readonly string[];
  readonly authorizedKeys?: string;
  readonly user?: string;
  readonly netconf?: string;
  readonly listKey?: readonly string[];
  readonly sftpRoot?: string;
  readonly sftpReadOnly?: true;
  readonly allowShell?: true;
  readonly stdio?: true;
  readonly acceptEnv?: readonly string[];
  readonly allowForwarding?: true;
  readonly allowAgentForwarding?: true;
  readonly allowX11Forwarding?: true;
  readonly crypto: ProviderName;
}

/** All but --host-key and --authorized-keys, which each command words for itself. */
export function addServiceFlags(command: Command): Command {
  command
    .option('--user <name>', "the name to log in under (default: the current user's)")
    .option(
      '--accept-env <pattern...>',
      `the variables that a client may set (default: ${DEFAULT_ACCEPT_ENV.join(' ')})`,
    )
    .option(
      '--netconf <file>',
      'serve NETCONF alone, with the configuration in this XML file, which is created if missing',
    )
    .option(
      '--list-key <element=key,...>',
      "the children that tell a list's entries apart; can be repeated (default: name, id or key)",
      collect,
    )
    .option('--sftp-root <dir>', 'serve SFTP alone, in this folder, which clients cannot leave')
    .option('--sftp-read-only', 'with --sftp-root, let clients change nothing')
    .option('--allow-shell', 'with --netconf or --sftp-root, run commands and shells too')
    .option('--allow-forwarding', 'let clients forward TCP ports and Unix sockets, both ways')
    .option('--allow-agent-forwarding', 'give commands the agent of a client that offers it')
    .option('--allow-x11-forwarding', 'give commands the X11 display of a client that offers it')
    .addOption(cryptoFlag());
  return addWatchFlags(addAlgorithmFlags(command));
}

export interface Service {
  readonly options: ServerOptions;
  readonly netconf: ServedConfig | undefined;
  /** The message for the error that ended a connection. */
  readonly explain: (error: SshError) => Promise<string>;
}

interface Variations {
  readonly loadHostKeys?: (crypto: CryptoProvider, choice: Choice) => Promise<Signer[]>;
  readonly logRefusal?: (text: string) => void;
  /** There will be only one connection. */
  readonly single?: boolean | undefined;
}

/** Lends `serve` the options of a server, and afterwards waits until no process of its sessions is left. */
export async function withService(
  flags: ServiceFlags,
  serve: (service: Service) => Promise<void>,
  {
    loadHostKeys = (crypto) => loadCertifiedKeys(flags.hostKey, 'host', crypto),
    logRefusal = log,
    single,
  }: Variations = {},
): Promise<void> {
  if (flags.listKey && flags.netconf === undefined) throw new UsageError('--list-key needs --netconf FILE.');
  if (flags.sftpReadOnly && flags.sftpRoot === undefined)
    throw new UsageError('--sftp-read-only needs --sftp-root DIR.');
  if (flags.sftpRoot === '') throw new UsageError('--sftp-root is empty. Give it a folder.');
  checkWatchFlags(flags);
  const account = currentAccount();
  const crypto = CRYPTO_PROVIDERS[flags.crypto];
  const choice = await chooseByFlags(flags);
  const hostKeys = await loadHostKeys(crypto, choice);
  const publicKeys = hostKeys.map(({ publicKey }) => publicKey);
  await checkHostKeys(publicKeys, choice);
  const auth =
    flags.authorizedKeys === undefined ? {} : keyLogin(flags.user ?? account.name, flags.authorizedKeys, logRefusal);
  const hasShell = flags.allowShell ?? (flags.netconf === undefined && flags.sftpRoot === undefined);
  const sftp = await sftpHandler(flags, account.home, hasShell);
  const netconf =
    flags.netconf === undefined
      ? undefined
      : await (await import('./netconf.ts')).serveConfigFile(flags.netconf, flags.listKey ?? [], onError);
  const sessions = new ShellSessions(account);
  try {
    const options: ServerOptions = {
      ...choice.options,
      ...(await openHooks(flags, { several: !single })),
      crypto,
      hostKeys,
      auth,
      forwarding: forwardingPolicy(flags.allowForwarding === true),
      maxSessions: MAX_SESSIONS,
      subsystems: { ...(netconf && { netconf: netconf.server }), ...(sftp && { sftp }) },
      ...(hasShell && shellOptions(flags, sessions)),
      onError,
    };
    await serve({ options, netconf, explain: (error) => explain(error, choice, publicKeys) });
  } finally {
    await Promise.all([sessions.finished(), netconf?.server.close()]);
  }
}

async function sftpHandler(flags: ServiceFlags, home: string, hasShell: boolean): Promise<ServerOptions['shell']> {
  if (flags.sftpRoot === undefined) {
    return hasShell
      ? async (session) => (await import('./sftp.ts')).serveEverything(home, onError)(session)
      : undefined;
  }
  // call-home's keys may be given as NAME=FILE.
  const hostKeys = flags.hostKey.flatMap((given) => [...new Set([given, given.slice(given.indexOf('=') + 1)])]);
  const keyFiles = flags.authorizedKeys === undefined ? hostKeys : [...hostKeys, flags.authorizedKeys];
  const settings = { readOnly: flags.sftpReadOnly === true, hasRivals: flags.stdio === true, keyFiles };
  return (await import('./sftp.ts')).serveFolder(flags.sftpRoot, settings, onError);
}

function shellOptions(flags: ServiceFlags, sessions: ShellSessions): Partial<ServerOptions> {
  return {
    pty: process.platform !== 'win32',
    acceptEnv: flags.acceptEnv ?? DEFAULT_ACCEPT_ENV,
    agentForwarding: flags.allowAgentForwarding === true,
    x11Forwarding: flags.allowX11Forwarding === true,
    exec: (session) => sessions.run(session),
    shell: (session) => sessions.run(session),
  };
}

function onError({ message, cause }: SshError): void {
  log(cause === undefined ? message : `${message} ${systemReason(cause)}`);
}

/** A key that no algorithm fits is never offered, which a client would see as a changed or missing key. */
async function checkHostKeys(keys: readonly PublicKey[], choice: Choice): Promise<void> {
  const idle = keys.filter(({ type }) => !choice.options.algorithms.hostKey.some(({ keyType }) => keyType === type));
  for (const key of idle) {
    const { name = key.type } = (await loadAll('hostKey')).find(({ keyType }) => keyType === key.type) ?? {};
    const message = `No algorithm on offer fits the ${key.type} host key. To use it, ${howToAllow('hostKey', name, choice)}`;
    if (idle.length === keys.length) throw new Failure(message);
    log(message);
  }
}

function describeKey(key: PublicKey): string {
  const plain = `the ${key.plain.type} key ${key.fingerprint()}`;
  if (!key.certificate) return plain;
  const { keyId, serial, authority } = key.certificate;
  return `${plain}, certified as "${printable(keyId)}" (serial ${String(serial)}) by ${authority.fingerprint()}`;
}

function keyLogin(servedName: string, path: string, logRefusal: (text: string) => void): AuthOptions<string> {
  const authorizedKeys = liveFile(path, 'the authorized keys', parseAuthorizedKeys);
  if (authorizedKeys().size === 0) log(`Nobody can log in until ${path} holds a key. Add the line of a .pub file.`);

  return {
    publicKey(attempt) {
      const { username, key, remote } = attempt;
      // Looked up whatever the name, so that the time taken does not tell which name is served.
      const entry = authorizedKeys().find(key, attempt);
      const who = `"${printable(username)}" from ${formatPeer(remote)} with ${describeKey(key)}`;
      if (entry && username === servedName) {
        log(`Accepted ${who}`);
        return { restrictions: entry.restrictions };
      }
      logRefusal(
        `Refused ${who}: ${entry ? `only "${servedName}" is served (see --user)` : `no line of ${path} admits it${faultOf(key, username)}`}`,
      );
      return false;
    },
  };
}

/** What would be wrong with a certificate even if its authority were listed. */
function faultOf(key: PublicKey, principal: string): string {
  try {
    if (key.certificate) verifyCertificate(key, { authorities: [key.certificate.authority], type: 'user', principal });
    return '';
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    return `. ${error.message}`;
  }
}
