/** The options that we have, and how directives add up to their values. */
import { nodeProvider, portableProvider } from '@hawser/crypto';
import { matchesHostPatterns } from '@hawser/keys';
import { badDirective, checkEncoding, type Directive } from './directive.ts';
import { dynamicForward, localForward, permits, remoteForward } from './forwards.ts';
import { isLacking } from './lacking-options.ts';
import { checkHostKeyAlias } from './names.ts';
import {
  algorithmList,
  assignments,
  commandLine,
  escapeCharacter,
  jumpHosts,
  milliseconds,
  onePath,
  oneOf,
  paths,
  rekeyLimit,
  variableNames,
  wholeNumber,
  word,
  yesNoOrWord,
  yesOrNo,
} from './values.ts';

const READERS = {
  HostName: word,
  Port: wholeNumber(1, 65535),
  User: word,
  Tag: word,
  AddressFamily: oneOf({ any: 'any', inet: 'inet', inet6: 'inet6' }),
  ConnectionAttempts: wholeNumber(1, 2 ** 31 - 1),
  ProxyCommand: commandLine,
  ProxyJump: jumpHosts,
  IdentityFile: onePath,
  CertificateFile: onePath,
  IdentitiesOnly: yesOrNo,
  IdentityAgent: word,
  ForwardAgent: yesNoOrWord,
  BatchMode: yesOrNo,
  NumberOfPasswordPrompts: wholeNumber(0, 2 ** 31 - 1),
  PreferredAuthentications: (directive: Directive) => word(directive).split(','),
  PubkeyAuthentication: oneOf({
    yes: true,
    no: false,
    true: true,
    false: false,
    unbound: 'unbound',
    'host-bound': 'host-bound',
  }),
  PasswordAuthentication: yesOrNo,
  KbdInteractiveAuthentication: yesOrNo,
  HashKnownHosts: yesOrNo,
  CASignatureAlgorithms: algorithmList,
  UserKnownHostsFile: paths,
  GlobalKnownHostsFile: paths,
  HostKeyAlias: (directive: Directive) => checkHostKeyAlias(word(directive)).toLowerCase(),
  StrictHostKeyChecking: oneOf({
    yes: 'yes',
    true: 'yes',
    ask: 'ask',
    'accept-new': 'accept-new',
    no: 'no',
    off: 'no',
    false: 'no',
  }),
  Ciphers: algorithmList,
  MACs: algorithmList,
  KexAlgorithms: algorithmList,
  HostKeyAlgorithms: algorithmList,
  PubkeyAcceptedAlgorithms: algorithmList,
  Compression: yesOrNo,
  RefuseTerrapin: yesOrNo,
  RekeyLimit: rekeyLimit,
  ConnectTimeout: milliseconds,
  ServerAliveInterval: milliseconds,
  ServerAliveCountMax: wholeNumber(0, 2 ** 31 - 1),
  RemoteCommand: commandLine,
  SessionType: oneOf({ default: 'default', none: 'none', subsystem: 'subsystem' }),
  RequestTTY: oneOf({ yes: 'yes', true: 'yes', no: 'no', false: 'no', force: 'force', auto: 'auto' }),
  EscapeChar: escapeCharacter,
  ForkAfterAuthentication: yesOrNo,
  StdinNull: yesOrNo,
  SendEnv: variableNames,
  SetEnv: assignments,
  LocalForward: localForward,
  RemoteForward: remoteForward,
  DynamicForward: dynamicForward,
  ClearAllForwardings: yesOrNo,
  ExitOnForwardFailure: yesOrNo,
  GatewayPorts: yesOrNo,
  PermitRemoteOpen: permits,
  StreamLocalBindUnlink: yesOrNo,
  ForwardX11: yesOrNo,
  ForwardX11Trusted: yesOrNo,
  ForwardX11Timeout: milliseconds,
  XAuthLocation: word,
  LogLevel: oneOf({
    quiet: 'quiet',
    silent: 'quiet',
    fatal: 'fatal',
    error: 'error',
    info: 'info',
    verbose: 'verbose',
    debug: 'debug',
    debug1: 'debug',
    debug2: 'debug2',
    debug3: 'debug3',
  }),
  IgnoreUnknown: (directive: Directive) => word(directive).toLowerCase().split(','),
  CryptoProvider: oneOf({ node: nodeProvider, portable: portableProvider }),
};

type Name = keyof typeof READERS;
export type Options = { [N in Name]?: ReturnType<(typeof READERS)[N]> };

const NAMES = new Map<string, Name>([
  ...(Object.keys(READERS) as Name[]).map((name) => [name.toLowerCase(), name] as const),
  ['pubkeyacceptedkeytypes', 'PubkeyAcceptedAlgorithms'],
  ['dsaauthentication', 'PubkeyAuthentication'],
  ['identityfile2', 'IdentityFile'],
  ['challengeresponseauthentication', 'KbdInteractiveAuthentication'],
]);

/** Where every other option keeps its first value, these add up. */
const CUMULATIVE = ['IdentityFile', 'CertificateFile', 'LocalForward', 'RemoteForward', 'DynamicForward'] as const;

/** Whichever of these comes first shuts out the other. */
const PROXIES = ['proxycommand', 'proxyjump'];

export interface Collected {
  readonly options: Options;
  /** The line that set each option, whether or not we have it, by its keyword in lower case. */
  readonly winners: Map<string, Directive>;
}

export function collect(directive: Directive, { options, winners }: Collected): void {
  checkSpelling(directive, options);
  const name = NAMES.get(directive.keyword.toLowerCase());
  const key = (name ?? directive.keyword).toLowerCase();
  if ((PROXIES.includes(key) ? PROXIES : [key]).some((rival) => winners.has(rival))) return;
  if (name) checkEncoding(directive);

  const cumulative = CUMULATIVE.find((each) => each === name);
  if (cumulative) {
    // A second pass comes to the same lines again.
    const all = [...(options[cumulative] ?? []), ...READERS[cumulative](directive)];
    Object.assign(options, { [cumulative]: [...new Map(all.map((each) => [JSON.stringify(each), each])).values()] });
  } else if (name === 'SendEnv') {
    options.SendEnv = READERS.SendEnv(directive).reduce(addOrRemove, options.SendEnv ?? []);
  } else {
    winners.set(key, directive);
    if (name) Object.assign(options, { [name]: READERS[name](directive) });
  }
}

/** `-LC_*` takes away the earlier patterns that it matches. It does not except variables from a wider pattern. */
function addOrRemove(patterns: readonly string[], pattern: string): readonly string[] {
  if (!pattern.startsWith('-')) return [...patterns, pattern];
  return patterns.filter((earlier) => !matchesHostPatterns([pattern.slice(1)], earlier));
}

/** An unknown option may be a misspelling of one that matters. */
export function checkSpelling(directive: Directive, { IgnoreUnknown = [] }: Options): void {
  const keyword = directive.keyword.toLowerCase();
  if (NAMES.has(keyword) || isLacking(keyword) || matchesHostPatterns(IgnoreUnknown, keyword)) return;
  if (['host', 'match', 'include'].includes(keyword)) {
    throw badDirective(directive, `${directive.keyword} belongs in a file. Put it in one, and pass that with -F.`);
  }
  throw badDirective(
    directive,
    `There is no option "${directive.keyword}". Check its spelling, or list it in IgnoreUnknown.`,
  );
}
