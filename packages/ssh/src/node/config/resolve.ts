/** From the options as they were written to values that can be used: defaults filled in and tokens expanded. */
import { matchesHostPatterns } from '@hawser/keys';
import { isLiteral, type Evaluation } from './evaluation.ts';
import { expandCommand, expandPath, expandTilde, expandTokens, type Tokens } from './tokens.ts';
import type { Endpoint, Environment, ConfiguredForward, SshConfig } from './types.ts';

/** OpenSSH's, in its order, without the types that we lack. */
const DEFAULT_IDENTITIES = ['rsa', 'ecdsa', 'ecdsa_sk', 'ed25519', 'ed25519_sk'].map((type) => `~/.ssh/id_${type}`);
const USER_KNOWN_HOSTS = ['~/.ssh/known_hosts', '~/.ssh/known_hosts2'];
const GLOBAL_KNOWN_HOSTS = ['/etc/ssh/ssh_known_hosts', '/etc/ssh/ssh_known_hosts2'];

type Resolved = Omit<SshConfig, 'alias' | 'host' | 'port' | 'username' | 'proxy'>;

export function resolveOptions(evaluation: Evaluation, tokens: Tokens): Resolved {
  const { options, localUser, env } = evaluation;
  const { IdentityFile = DEFAULT_IDENTITIES, CertificateFile = [], RemoteCommand } = options;
  const { IdentityAgent = 'SSH_AUTH_SOCK', ForwardAgent = false } = options;
  const expand = (path: string) => expandPath(path, tokens, localUser, env);
  const identity = (path: string) =>
    isLiteral(evaluation, 'IdentityFile', path) ? expandTilde(path, localUser) : expand(path);
  const forwards = (list: readonly ConfiguredForward[]) =>
    options.ClearAllForwardings ? [] : expandForwards(list, expand);
  const agentSocket = socketOf(IdentityAgent, expand, env);
  const forwardedSocket = typeof ForwardAgent === 'string' ? socketOf(ForwardAgent, expand, env) : agentSocket;

  return {
    identityFiles: [...new Set(IdentityFile.filter(isNamed).map(identity))],
    certificateFiles: [...new Set(CertificateFile.filter(isNamed).map(expand))],
    agentSocket,
    forwardedAgentSocket: ForwardAgent === false ? undefined : forwardedSocket,
    userKnownHostsFiles: (options.UserKnownHostsFile ?? USER_KNOWN_HOSTS).map(expand),
    globalKnownHostsFiles: (options.GlobalKnownHostsFile ?? GLOBAL_KNOWN_HOSTS).map(expand),
    remoteCommand: RemoteCommand && expandCommand(RemoteCommand, tokens),
    env: variablesToSend(evaluation, tokens),
    localForwards: forwards([...(options.DynamicForward ?? []), ...(options.LocalForward ?? [])]),
    remoteForwards: forwards(options.RemoteForward ?? []),
    options,
  };
}

function isNamed(path: string): boolean {
  return path.toLowerCase() !== 'none';
}

/** `value` is a path, `none`, or the environment variable that holds the path. */
function socketOf(value: string, expand: (path: string) => string, env: Environment): string | undefined {
  if (!isNamed(value)) return undefined;
  const variable = value === 'SSH_AUTH_SOCK' ? value : /^\$(\w+)$/.exec(value)?.[1];
  return variable === undefined ? expand(value) : env[variable] || undefined;
}

function expandForwards(forwards: readonly ConfiguredForward[], expand: (path: string) => string): ConfiguredForward[] {
  // A socket may be on the server, whose `~` is not ours.
  const expandSocket = (path: string) => (path.startsWith('~') ? expand(`./${path}`).slice(2) : expand(path));
  const end = (endpoint: Endpoint) => ('path' in endpoint ? { path: expandSocket(endpoint.path) } : endpoint);
  return forwards.map(({ at, to }) => ({ at: end(at), to: to === 'socks' ? to : end(to) }));
}

function variablesToSend({ options, env }: Evaluation, tokens: Tokens): Record<string, string> {
  const { SendEnv = [], SetEnv = {} } = options;
  const variables = new Map<string, string>();
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && matchesHostPatterns(SendEnv, name)) variables.set(name, value);
  }
  for (const [name, value] of Object.entries(SetEnv)) variables.set(name, expandTokens(value, tokens, env));
  return Object.fromEntries(variables);
}
