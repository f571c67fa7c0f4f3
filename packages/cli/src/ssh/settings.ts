/** What the command line, the files and the defaults come to for one connection. */
import { isIPv6 } from 'node:net';
import type { Account } from '../account.ts';
import { asksFor } from '../algorithms/list.ts';
import { Failure } from '../failure.ts';
import type { Invocation } from './arguments.ts';
import { readConfigFiles } from './config/config-files.ts';
import { collectOptions, type Options } from './config/options.ts';
import { expandPath, expandTilde, expandTokens } from './config/tokens.ts';

/** OpenSSH's, in its order, without the types that we lack. */
const DEFAULT_IDENTITIES = ['rsa', 'ecdsa', 'ecdsa_sk', 'ed25519', 'ed25519_sk'].map((type) => `~/.ssh/id_${type}`);
const DSA_IDENTITY = '~/.ssh/id_dsa';
const USER_KNOWN_HOSTS = ['~/.ssh/known_hosts', '~/.ssh/known_hosts2'];
const GLOBAL_KNOWN_HOSTS = ['/etc/ssh/ssh_known_hosts', '/etc/ssh/ssh_known_hosts2'];

export interface Settings {
  readonly host: string;
  readonly port: number;
  readonly username: string;
  /** A default one may be missing without a word. */
  readonly identities: { readonly paths: readonly string[]; readonly areDefaults: boolean };
  readonly certificates: readonly string[];
  /** The sockets of the agent that we log in with, and of the one that the server may use. */
  readonly agent: string | undefined;
  readonly forwardedAgent: string | undefined;
  readonly userKnownHosts: readonly string[];
  readonly globalKnownHosts: readonly string[];
  /** For those that need no default or expansion. */
  readonly options: Options;
}

export function resolveSettings(invocation: Invocation, account: Account): Settings {
  const alias = invocation.host;
  const options = collectOptions(invocation.directives, readConfigFiles(alias, invocation.configFile, account));
  const host = checkHost(expandTokens(options.HostName ?? '%h', { h: alias }));
  const { Port: port = 22, User: username = account.name, IdentityFile: configured } = options;

  const tokens = { h: host, p: String(port), r: username, u: account.name, n: alias };
  const expand = (path: string) => expandPath(checkTokensIn(path, tokens), tokens, account);
  const areDefaults = invocation.identityFiles.length === 0 && !configured;
  const defaults = [
    ...DEFAULT_IDENTITIES,
    ...(asksFor(options.PubkeyAcceptedAlgorithms, 'ssh-dss') ? [DSA_IDENTITY] : []),
  ];
  const paths = [
    ...invocation.identityFiles.map((path) => expandTilde(path, account)),
    ...(configured ?? (areDefaults ? defaults : [])).map(expand),
  ].filter((path) => path.toLowerCase() !== 'none');
  const { IdentityAgent = 'SSH_AUTH_SOCK', ForwardAgent = false, CertificateFile = [] } = options;
  const agent = agentSocket(IdentityAgent, expand);
  const forwardedAgent = typeof ForwardAgent === 'string' ? agentSocket(ForwardAgent, expand) : agent;

  return {
    host,
    port,
    username,
    identities: { paths: [...new Set(paths)], areDefaults },
    certificates: CertificateFile.filter((path) => path.toLowerCase() !== 'none').map(expand),
    agent,
    forwardedAgent: ForwardAgent === false ? undefined : forwardedAgent,
    userKnownHosts: (options.UserKnownHostsFile ?? USER_KNOWN_HOSTS).map(expand),
    globalKnownHosts: (options.GlobalKnownHostsFile ?? GLOBAL_KNOWN_HOSTS).map(expand),
    options,
  };
}

/** A path, `none`, or the environment variable that holds the path. */
function agentSocket(value: string, expand: (path: string) => string): string | undefined {
  if (value.toLowerCase() === 'none') return undefined;
  const variable = value === 'SSH_AUTH_SOCK' ? value : /^\$(\w+)$/.exec(value)?.[1];
  return variable === undefined ? expand(value) : process.env[variable] || undefined;
}

function checkHost(given: string): string {
  const host = given.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(host)) return host;
  if (/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u.test(host)) return host.toLowerCase();
  const remedy = /:\d+$/.test(host) ? 'Give the port with -p.' : 'Check its spelling.';
  throw new Failure(`"${given}" is not a host name or an address. ${remedy}`);
}

/** A name may come from a URL that somebody else wrote, and must not lead a path out of its folder. */
function checkTokensIn(path: string, tokens: Readonly<Record<string, string>>): string {
  for (const [, letter = ''] of path.matchAll(/%(.)/g)) {
    const value = tokens[letter] ?? '';
    if (value.includes('/') || value === '..')
      throw new Failure(`"${value}" cannot stand for %${letter} in the path ${path}. Use a plain name.`);
  }
  return path;
}
