/** The order of things: overrides, the destination, the files, and then the defaults. */
import { homedir, userInfo } from 'node:os';
import { applyFiles } from './config-files.ts';
import { configError } from './config-error.ts';
import { parseDestination } from './destination.ts';
import { literalDirective, parseDirective, type Directive } from './directive.ts';
import { targetOf, type Evaluation, type Surroundings } from './evaluation.ts';
import { refuseLacking } from './lacking-options.ts';
import { checkAlias, checkDialable, checkUsername } from './names.ts';
import { collect } from './options.ts';
import { resolveOptions } from './resolve.ts';
import { expandCommand, expandHost, expandTokens, tokensFor, type Tokens } from './tokens.ts';
import type { Destination, LocalUser, Override, Proxy, SshConfig, SshConfigOptions } from './types.ts';

/** A loop is known by its length: with a token in ProxyJump, it need never come to the same name twice. */
const MAX_HOPS = 32;

interface Request {
  readonly destination: Destination;
  readonly overrides: readonly Override[];
  readonly command?: string | undefined;
  /** For a jump host: those that come before it in its list, which outrank any proxy of its own. */
  readonly earlierHops: readonly Destination[];
  /** For a jump host: the hosts that lie beyond it. */
  readonly beyond: readonly string[];
}

export function readConfig(destination: string, options: SshConfigOptions): Promise<SshConfig> {
  const { file, overrides = [], command, localUser = currentUser(), env = process.env } = options;
  return evaluate(
    { destination: parseDestination(destination), overrides, command, earlierHops: [], beyond: [] },
    { file, allowExec: options.allowExec === true, localUser, env },
  );
}

async function evaluate(request: Request, surroundings: Surroundings): Promise<SshConfig> {
  const evaluation: Evaluation = {
    ...surroundings,
    alias: checkAlias(request.destination.host),
    command: request.command,
    overrides: directivesOf(request),
    options: {},
    winners: new Map(),
    wantsFinalPass: false,
  };
  for (const directive of evaluation.overrides) collect(directive, evaluation);
  await applyFiles(evaluation);
  refuseLacking(evaluation.winners);

  const target = targetOf(evaluation);
  const tokens = tokensFor(target, surroundings.localUser);
  const proxy = proxyOf(request, evaluation, tokens);
  const { alias, host, port, username } = target;
  if (!proxy) checkDialable(host);
  return { alias, host, port, username, proxy, ...resolveOptions(evaluation, tokens) };
}

function directivesOf({ destination: { username, port }, overrides }: Request): Directive[] {
  const yields = (override: Override) => typeof override !== 'string' && override.afterDestination === true;
  return [
    ...overrides.filter((override) => !yields(override)).flatMap(parseOverride),
    ...(username === undefined ? [] : [literalDirective('User', checkUsername(username), 'the destination')]),
    ...(port === undefined ? [] : [literalDirective('Port', String(port), 'the destination')]),
    ...overrides.filter(yields).flatMap(parseOverride),
  ];
}

function parseOverride(override: Override): Directive[] {
  if (typeof override === 'string') return parseOverride({ line: override });
  const { source = 'overrides' } = override;
  if ('line' in override) return parseDirective(override.line, source);
  return [literalDirective(override.keyword, override.value, source)];
}

function proxyOf(request: Request, evaluation: Evaluation, tokens: Tokens): Proxy | undefined {
  const { ProxyCommand, ProxyJump = [] } = evaluation.options;
  const jump = request.earlierHops.length > 0 ? request.earlierHops : ProxyJump.map((hop) => expandHop(hop, tokens));
  const destination = jump.at(-1);
  if (!destination) return ProxyCommand === undefined ? undefined : { command: expandCommand(ProxyCommand, tokens) };

  const { file, allowExec, localUser, env, alias } = evaluation;
  const beyond = [...request.beyond, alias];
  const readLastHop = async (overrides: readonly Override[] = []) => {
    if (beyond.length > MAX_HOPS) {
      const route = [...new Set(beyond)].slice(0, 4).join(' via ');
      throw configError(`ProxyJump goes round in a loop: ${route}. Give the first jump host "ProxyJump none".`);
    }
    return evaluate(
      { destination, overrides, earlierHops: jump.slice(0, -1), beyond },
      { file, allowExec, localUser, env },
    );
  };
  return { jump, readLastHop };
}

/** Each part by itself, so that a name with a comma or an `@` in it cannot add a hop or change one. */
function expandHop(hop: Destination, tokens: Tokens): Destination {
  const server = { ...hop, host: checkAlias(expandHost(hop.host, tokens)) };
  return hop.username === undefined
    ? server
    : { ...server, username: checkUsername(expandTokens(hop.username, tokens)) };
}

function currentUser(): LocalUser {
  try {
    return { name: userInfo().username, home: homedir() };
  } catch {
    // A container may run under a user id that has no entry.
    return { name: process.env.USER ?? String(process.getuid?.()), home: process.env.HOME ?? '/' };
  }
}
