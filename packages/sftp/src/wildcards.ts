/** The patterns of glob(7): `*`, `?` and `[…]`, where a backslash makes the next character plain. */

export type Token =
  | { readonly kind: 'plain'; readonly text: string }
  | { readonly kind: '*' | '?' }
  | { readonly kind: 'set'; readonly negated: boolean; readonly ranges: readonly (readonly [string, string])[] };

/** The pattern for one name, which has no slash. */
export function parsePattern(pattern: string): Token[] {
  return [...pattern.matchAll(/\[(?=([!^]?))\1(.[^\]]*)\]|\\(.)|./gsu)].map(([text, not, members, escaped]): Token => {
    if (text === '*' || text === '?') return { kind: text };
    if (members === undefined) return { kind: 'plain', text: escaped ?? text };
    const ranges = [...members.matchAll(/(.)(?:-(.))?/gsu)].map(([, from = '', to = from]) => [from, to] as const);
    return { kind: 'set', negated: not !== '', ranges };
  });
}

export function hasWildcards(tokens: readonly Token[]): boolean {
  return tokens.some(({ kind }) => kind !== 'plain');
}

/** What a shell makes of a pattern that matches nothing. */
export function withoutEscapes(pattern: string): string {
  return pattern.replace(/\\(.)/gs, '$1');
}

/** Not by a regular expression: the server chooses the name, and could make one backtrack for minutes. */
export function matches(tokens: readonly Token[], name: string): boolean {
  if (name.startsWith('.') && tokens[0]?.kind !== 'plain') return false;
  const characters = Array.from(name);
  let star: { token: number; character: number } | undefined;
  let [token, character] = [0, 0];
  while (character < characters.length) {
    if (tokens[token]?.kind === '*') star = { token: ++token, character };
    else if (fits(tokens[token], characters[character] ?? '')) [token, character] = [token + 1, character + 1];
    else if (star) [token, character] = [star.token, ++star.character];
    else return false;
  }
  return tokens.slice(token).every(({ kind }) => kind === '*');
}

function fits(token: Token | undefined, character: string): boolean {
  if (token?.kind === 'plain') return token.text === character;
  if (token?.kind !== 'set') return token !== undefined;
  return token.ranges.some(([from, to]) => from <= character && character <= to) !== token.negated;
}
