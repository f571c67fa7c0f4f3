/** Reads a login handler's answer, which may be anything at all. Only an explicit yes admits. */
import { combineRestrictions } from '@hawser/keys';
import type { LoginMethod } from '@hawser/userauth';
import { hasMethod, printable, SshError } from '@hawser/wire';
import type { Restrictions } from './auth-options.ts';

export type Reading =
  | { outcome: 'change-password'; prompt: string }
  | { outcome: 'admit'; user: unknown; restrictions: Restrictions }
  | { outcome: 'continue'; next: readonly LoginMethod[]; restrictions: Restrictions }
  /** `problem` is there if the answer was no plain refusal, but a mistake. */
  | { outcome: 'refuse'; problem?: string };

/** `earlier` are the restrictions of the steps so far, and `handled` the methods that have a handler. */
export function readVerdict(verdict: unknown, earlier: Restrictions, handled: readonly LoginMethod[]): Reading {
  if (verdict === true) return { outcome: 'admit', user: undefined, restrictions: earlier };
  const fields = Object(verdict) as {
    user?: unknown;
    next?: unknown;
    restrictions?: unknown;
    changePassword?: unknown;
  };
  if (typeof fields.changePassword === 'string') return { outcome: 'change-password', prompt: fields.changePassword };
  // `{ user: users.get(name) }` and `{ user: password && … }` must not admit somebody who was not found.
  if (!verdict || ('user' in fields && !fields.user)) return { outcome: 'refuse' };
  // Nor must `{ user, restrictions: keys.find(key)?.restrictions }`.
  if ('restrictions' in fields && (fields.restrictions ?? null) === null) return { outcome: 'refuse' };
  const problem = mistakeIn(fields);
  if (problem !== undefined) return { outcome: 'refuse', problem };
  const restrictions = combine(earlier, fields.restrictions ?? {});
  if (typeof restrictions === 'string') return { outcome: 'refuse', problem: restrictions };
  if (!('next' in fields)) return { outcome: 'admit', user: fields.user, restrictions };

  const factors = handled.filter((method) => method !== 'none');
  if (isListOf(factors, fields.next)) return { outcome: 'continue', next: fields.next, restrictions };
  return { outcome: 'refuse', problem: `returned a next that is not a list from ${factors.join(', ')}` };
}

/** Any of these, passed over, would admit somebody or lose a restriction. */
function mistakeIn(fields: { user?: unknown; restrictions?: unknown }): string | undefined {
  if (!('user' in fields || 'next' in fields || fields.restrictions)) {
    return 'returned none of true, false, { user }, { restrictions } and { next }';
  }
  if (hasMethod(fields.user, 'then') || hasMethod(fields.restrictions, 'then'))
    return 'left out an await in its answer';
  if ('user' in fields && 'next' in fields) return 'returned a user with next, but only the last step names the user';
  // `key` is there in an entry of authorized_keys.
  const unknown = Object.keys(fields).find((name) => !['user', 'next', 'restrictions', 'key'].includes(name));
  return unknown === undefined ? undefined : `returned the field "${printable(unknown)}", which means nothing to us`;
}

export function isListOf(handled: readonly LoginMethod[], methods: unknown): methods is readonly LoginMethod[] {
  return Array.isArray(methods) && methods.length > 0 && methods.every((name: LoginMethod) => handled.includes(name));
}

/** The restrictions of two steps together, or what is wrong with the newer ones. */
function combine(earlier: Restrictions, added: unknown): Restrictions | string {
  if (typeof added !== 'object' || added === null || Symbol.iterator in added)
    return 'returned restrictions that are not a plain object';
  try {
    return combineRestrictions(earlier, added);
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    return `returned restrictions that cannot be enforced (${error.message})`;
  }
}
