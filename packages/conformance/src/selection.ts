import { printable, SshError, type Role } from '@hawser/wire';
import type { Check } from './check.ts';
import { allChecks } from './checks/index.ts';

export type CheckInfo = Omit<Check, 'run'>;

/** Each pattern is an id, the start of one ('packet'), an id with `*` in it, or a section ('RFC 4253 §6', '4253:6'). */
export interface Selection {
  readonly only?: readonly string[] | undefined;
  readonly skip?: readonly string[] | undefined;
}

/** The checks that a run would make, in the order of its report. Without a role, those of both. */
export function listChecks(options: Selection & { readonly role?: Role | undefined } = {}): CheckInfo[] {
  return selectChecks(options.role, options).map(({ id, section, level, roles, says }) => ({
    id,
    section,
    level,
    roles,
    says,
  }));
}

export function selectChecks(role: Role | undefined, { only, skip }: Selection): Check[] {
  const all = allChecks();
  const matching = (option: string, patterns: readonly string[]) =>
    textList(option, patterns).flatMap((pattern) => {
      const found = all.filter((check) => matchesId(check.id, pattern) || matchesSection(check.section, pattern));
      if (found.length > 0) return found;
      throw new SshError('INVALID_ARGUMENT', `No check has the id or section "${printable(pattern)}".`);
    });
  const [wanted, unwanted] = [only ? matching('only', only) : all, matching('skip', skip ?? [])];
  const selected = all.filter(
    (check) => (!role || check.roles.includes(role)) && wanted.includes(check) && !unwanted.includes(check),
  );
  if (selected.length > 0) return selected.sort((one, other) => compareSections(one.section, other.section));
  throw new SshError('INVALID_ARGUMENT', `The selection leaves no check${role ? ` of a ${role}` : ''}.`);
}

export function textList(option: string, list: unknown): string[] {
  if (Array.isArray(list) && list.every((each) => typeof each === 'string')) return list;
  throw new SshError('INVALID_ARGUMENT', `The option ${option} must be a list of strings.`);
}

/** The RFCs by number, then the other documents. */
export function compareSections(one: string, other: string): number {
  const isRfc = (section: string) => Number(section.startsWith('RFC '));
  return isRfc(other) - isRfc(one) || one.localeCompare(other, 'en', { numeric: true });
}

function matchesId(id: string, pattern: string): boolean {
  const source = pattern.replace(/[^\w*-]/g, '\\$&').replace(/\*+/g, '.*');
  return new RegExp(`^${source}(?:\\.|$)`).test(id);
}

function matchesSection(section: string, pattern: string): boolean {
  const plain = (text: string) =>
    text
      .trim()
      .toLowerCase()
      .replace(/^rfc\s*/, '')
      .replace(/[\s§:]+/g, '.');
  return `${plain(section)}.`.startsWith(`${plain(pattern)}.`);
}
