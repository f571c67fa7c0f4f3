/** The TOKENS and ENVIRONMENT VARIABLES of ssh_config(5), and `~`. */
import type { Account } from '../../account.ts';
import { Failure } from '../../failure.ts';

/** By the letter that follows the percent sign. */
export type Tokens = Readonly<Record<string, string>>;

export function expandTokens(text: string, tokens: Tokens): string {
  return text.replace(/%(.?)|\$\{([^}]*)\}/gs, (match, letter: string | undefined, variable: string) => {
    if (letter === '%') return '%';
    const value = letter === undefined ? process.env[variable] : tokens[letter];
    if (value !== undefined) return value;
    if (letter === undefined) throw new Failure(`"${text}" uses ${match}, which is not set.`);
    const known = Object.keys(tokens).map((each) => `%${each}`);
    throw new Failure(`"${text}" has the unknown token ${match}. Use ${known.join(', ')}, or %% for a percent sign.`);
  });
}

export function expandTilde(path: string, { name, home }: Account): string {
  return path.replace(/^~([^/]*)/, (_, user: string) => {
    if (user === '' || user === name) return home;
    throw new Failure(`"${path}" starts at another user's home. Write the whole path.`);
  });
}

export function expandPath(path: string, tokens: Tokens, account: Account): string {
  // The home folder goes in as a token, so that a percent sign in its name is not taken for one.
  return expandTokens(expandTilde(path, { ...account, home: '%d' }), { d: account.home, ...tokens });
}
