/** What is known part-way through the files, which is what a Match line is tested against. */
import { isIPv6 } from 'node:net';
import type { Directive } from './directive.ts';
import { checkAlias, checkUsername } from './names.ts';
import type { Collected } from './options.ts';
import { expandHost, expandTokens, tokensFor, type Target } from './tokens.ts';
import type { Environment, LocalUser } from './types.ts';

/** The part that a jump host shares with the host behind it. */
export interface Surroundings {
  readonly file: string | undefined;
  readonly allowExec: boolean;
  readonly localUser: LocalUser;
  readonly env: Environment;
}

export interface Evaluation extends Surroundings, Collected {
  readonly alias: string;
  readonly command: string | undefined;
  readonly overrides: readonly Directive[];
  wantsFinalPass: boolean;
  /** Set for the second pass, which sees the real host name and cannot change it. */
  finalHost?: string;
}

export function targetOf(evaluation: Evaluation): Target {
  const { alias, options, localUser, env, finalHost } = evaluation;
  const named = finalHost ?? checkAlias(expandHost(options.HostName ?? '%h', { h: alias }));
  const target = {
    alias,
    // The zone of an address names an interface, where case matters.
    host: isIPv6(named) ? named : named.toLowerCase(),
    port: options.Port ?? 22,
    username: localUser.name,
    hostKeyAlias: options.HostKeyAlias,
    jumpHost: options.ProxyJump?.at(-1)?.host,
  };
  const { User } = options;
  if (User === undefined) return target;
  if (isLiteral(evaluation, 'User', User)) return { ...target, username: checkUsername(User) };
  const tokens = Object.entries(tokensFor(target, localUser)).filter(([letter]) => !'rC'.includes(letter));
  return { ...target, username: checkUsername(expandTokens(User, Object.fromEntries(tokens), env)) };
}

/** Were `${SECRET}@host` expanded, whoever wrote it would be sent the secret as a user name. */
export function isLiteral({ overrides }: Evaluation, keyword: string, value: string): boolean {
  return overrides.some(
    (each) => each.literal && each.keyword.toLowerCase() === keyword.toLowerCase() && each.text === value,
  );
}
