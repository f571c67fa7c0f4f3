/** The options that we have, and how directives add up to their values. */
import { matchesHostPatterns } from '@hawser/keys';
import { ALGORITHM_READERS } from '../../algorithms/choice.ts';
import { algorithmList } from '../../algorithms/list.ts';
import { CRYPTO_PROVIDERS } from '../../crypto-providers.ts';
import { badDirective, checkEncoding, type Directive } from './directive.ts';
import { HARMLESS, WEIGHTY } from './lacking-options.ts';
import { milliseconds, onePath, oneOf, paths, rekeyLimit, wholeNumber, word, yesNoOrWord, yesOrNo } from './values.ts';

const READERS = {
  HostName: word,
  Port: wholeNumber(1, 65535),
  User: word,
  IdentityFile: onePath,
  CertificateFile: onePath,
  IdentitiesOnly: yesOrNo,
  IdentityAgent: word,
  ForwardAgent: yesNoOrWord,
  BatchMode: yesOrNo,
  NumberOfPasswordPrompts: wholeNumber(0, 2 ** 31 - 1),
  PreferredAuthentications: (directive: Directive) => word(directive).split(','),
  PubkeyAuthentication: oneOf({ yes: true, no: false, true: true, false: false, unbound: true, 'host-bound': true }),
  PasswordAuthentication: yesOrNo,
  KbdInteractiveAuthentication: yesOrNo,
  HashKnownHosts: yesOrNo,
  CASignatureAlgorithms: algorithmList,
  UserKnownHostsFile: paths,
  GlobalKnownHostsFile: paths,
  HostKeyAlias: word,
  StrictHostKeyChecking: oneOf({
    yes: 'yes',
    true: 'yes',
    ask: 'ask',
    'accept-new': 'accept-new',
    no: 'no',
    off: 'no',
    false: 'no',
  }),
  ...ALGORITHM_READERS,
  RekeyLimit: rekeyLimit,
  ConnectTimeout: milliseconds,
  ServerAliveInterval: milliseconds,
  ServerAliveCountMax: wholeNumber(0, 2 ** 31 - 1),
  StdinNull: yesOrNo,
  LogLevel: oneOf({
    quiet: 'quiet',
    fatal: 'quiet',
    error: 'error',
    info: 'info',
    verbose: 'info',
    debug: 'debug',
    debug1: 'debug',
    debug2: 'debug',
    debug3: 'debug',
  }),
  IgnoreUnknown: (directive: Directive) => word(directive).toLowerCase().split(','),
  CryptoProvider: oneOf(CRYPTO_PROVIDERS),
};

type Name = keyof typeof READERS;
export type Options = { [N in Name]?: ReturnType<(typeof READERS)[N]> };

const NAMES = new Map<string, Name>([
  ...(Object.keys(READERS) as Name[]).map((name) => [name.toLowerCase(), name] as const),
  ['pubkeyacceptedkeytypes', 'PubkeyAcceptedAlgorithms'],
  ['challengeresponseauthentication', 'KbdInteractiveAuthentication'],
]);

export function optionNamed(keyword: string): Name | undefined {
  return NAMES.get(keyword.toLowerCase());
}

/** The first value of each option wins, except that identity and certificate files add up. */
export function collectOptions(...sources: Iterable<Directive>[]): Options {
  const options: Options = {};
  const settled = new Set<string>();
  for (const source of sources) {
    for (const directive of source) {
      const keyword = directive.keyword.toLowerCase();
      const name = optionNamed(keyword);
      if (!name && !WEIGHTY.has(keyword)) checkIgnorable(directive, options);
      if (directive.inactive || settled.has(name ?? keyword)) continue;

      if (name) checkEncoding(directive);
      if (name === 'IdentityFile' || name === 'CertificateFile') {
        options[name] = [...(options[name] ?? []), ...READERS[name](directive)];
        continue;
      }
      settled.add(name ?? keyword);
      if (name) Object.assign(options, { [name]: READERS[name](directive) });
      else refuseIfWeighty(directive);
    }
  }
  return options;
}

/** An unknown option may be a misspelling of one that matters. */
function checkIgnorable(directive: Directive, { IgnoreUnknown = [] }: Options): void {
  const keyword = directive.keyword.toLowerCase();
  if (HARMLESS.has(keyword) || matchesHostPatterns(IgnoreUnknown, keyword)) return;
  if (['host', 'match', 'include'].includes(keyword)) {
    throw badDirective(directive, `${directive.keyword} belongs in a file. Put it in one, and pass that with -F.`);
  }
  throw badDirective(
    directive,
    `There is no option "${directive.keyword}". Check its spelling, or list it in IgnoreUnknown.`,
  );
}

function refuseIfWeighty(directive: Directive): void {
  const weighty = WEIGHTY.get(directive.keyword.toLowerCase());
  if (!weighty || weighty.unless.test(directive.words().join(' '))) return;
  const message = `${directive.keyword} is not supported, and ignoring it would ${weighty.harm}. Remove it for this host.`;
  throw badDirective(directive, message);
}
