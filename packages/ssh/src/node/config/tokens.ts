/** The TOKENS and ENVIRONMENT VARIABLES of ssh_config(5), and `~`. */
import { createHash } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { configError } from './config-error.ts';
import { fitsCommand, fitsPath } from './names.ts';
import type { Environment, LocalUser } from './types.ts';

/** By the letter that follows the percent sign. */
export type Tokens = Readonly<Record<string, string>>;

/** The tokens that come from the destination, and not from this machine. */
const FOREIGN = 'hjknr';

export interface Target {
  readonly alias: string;
  readonly host: string;
  readonly port: number;
  readonly username: string;
  readonly hostKeyAlias?: string | undefined;
  readonly jumpHost?: string | undefined;
}

export function tokensFor(target: Target, localUser: LocalUser): Tokens {
  const { alias, host, port, username, hostKeyAlias = alias, jumpHost = '' } = target;
  const localHost = hostname();
  return {
    C: createHash('sha1').update(`${localHost}${host}${port}${username}${jumpHost}`).digest('hex'),
    d: localUser.home,
    h: host,
    i: String(process.getuid?.() ?? 0),
    j: jumpHost,
    k: hostKeyAlias,
    L: localHost.replace(/\..*/, ''),
    l: localHost,
    n: alias,
    p: String(port),
    r: username,
    u: localUser.name,
  };
}

/** One pass, so that what goes in is never expanded in its turn. Without `env`, `${NAME}` stays as it is. */
export function expandTokens(text: string, tokens: Tokens, env?: Environment): string {
  return text.replace(env ? /%(.?)|\$\{([^}]*)\}/gs : /%(.?)/gs, (match, letter: string | undefined, name: string) => {
    if (letter === '%') return '%';
    const value = letter === undefined ? env?.[name] : tokens[letter];
    if (typeof value === 'string') return value;
    if (letter === undefined) throw configError(`"${text}" uses ${match}, which is not set. Set it, or take it out.`);
    const known = Object.keys(tokens).map((each) => `%${each}`);
    throw configError(`"${text}" has the unknown token ${match}. Use ${known.join(', ')}, or %% for a percent sign.`);
  });
}

/** The percent sign in `fe80::1%eth0` begins a zone. */
export function expandHost(text: string, tokens: Tokens): string {
  return isIPv6(text) ? text : expandTokens(text, tokens);
}

/** Variables are left to the shell that runs it. */
export function expandCommand(command: string, tokens: Tokens): string {
  checkForeign(command, tokens, fitsCommand, 'command');
  return expandTokens(command, tokens);
}

export function expandPath(path: string, tokens: Tokens, localUser: LocalUser, env: Environment): string {
  checkForeign(path, tokens, fitsPath, 'path');
  // The home folder goes in as a token, so that a percent sign in its name is not taken for one.
  return expandTokens(expandTilde(path, { ...localUser, home: '%d' }), tokens, env);
}

export function expandTilde(path: string, { name, home }: LocalUser): string {
  return path.replace(/^~([^/\\]*)/, (_, user: string) => {
    if (user === '' || user === name) return home;
    throw configError(`"${path}" starts at another user's home. Write the whole path.`);
  });
}

function checkForeign(text: string, tokens: Tokens, fits: (name: string) => boolean, what: string): void {
  for (const [, letter = ''] of text.matchAll(/%(.)/gs)) {
    const value = tokens[letter];
    if (!value || !FOREIGN.includes(letter) || fits(value)) continue;
    throw configError(`"${value}" cannot stand for %${letter} in the ${what} ${text}. Use a plain name.`);
  }
}
