/** What a run found. As JSON it is the output of `--json`, and a change that breaks a reader raises `formatVersion`. */
import { printable, SshError, type Role } from '@hawser/wire';
import type { CheckResult } from './run-check.ts';

export interface Report {
  readonly formatVersion: 1;
  readonly role: Role;
  /** The address, or the name of the program. */
  readonly target: string;
  readonly identification: string;
  readonly milliseconds: number;
  readonly summary: Summary;
  /** The ids that failed and are not in the baseline. */
  readonly newFailures: readonly string[];
  /** The ids that are in the baseline and passed. */
  readonly fixed: readonly string[];
  readonly results: readonly (CheckResult & { readonly known?: true })[];
  readonly comparison?: Comparison;
}

export interface Summary {
  readonly passed: number;
  readonly failed: number;
  readonly warned: number;
  readonly skipped: number;
}

export interface Comparison extends Pick<Report, 'target' | 'identification'> {
  /** How many checks both runs made. */
  readonly compared: number;
  readonly differences: readonly Difference[];
}

export interface Difference extends Pick<CheckResult, 'id' | 'section' | 'says'> {
  readonly target: Side;
  readonly other: Side;
}

interface Side {
  readonly verdict: CheckResult['verdict'];
  /** Empty for a pass. */
  readonly why: string;
}

export function summarize(results: readonly Pick<CheckResult, 'verdict'>[]): Summary {
  const count = (wanted: CheckResult['verdict']) => results.filter(({ verdict }) => verdict === wanted).length;
  return { passed: count('pass'), failed: count('fail'), warned: count('warning'), skipped: count('skipped') };
}

export function judgeByBaseline(results: readonly CheckResult[], baseline: readonly string[]) {
  const idsOf = (verdict: CheckResult['verdict'], isListed: boolean) =>
    results.filter((each) => each.verdict === verdict && baseline.includes(each.id) === isListed).map(({ id }) => id);
  const known = [...idsOf('fail', true), ...idsOf('warning', true)];
  return {
    newFailures: idsOf('fail', false),
    fixed: idsOf('pass', true),
    results: results.map((result) => (known.includes(result.id) ? { ...result, known: true as const } : result)),
  };
}

/** One sentence, or none for a pass. */
export function explain(result: CheckResult): string {
  if (result.verdict === 'pass') return '';
  if (result.verdict === 'skipped') return result.reason;
  const opening = result.subject === undefined ? 'Expected' : `[${result.subject}] Expected`;
  return `${opening} ${result.expected}, but got ${result.got}.`;
}

/** `report`, with the checks on which `other` got another verdict. */
export function compareReports(report: Report, other: Report): Report {
  if (report.role !== other.role) throw new SshError('INVALID_ARGUMENT', 'A server cannot be compared with a client.');
  const side = (result: CheckResult) => ({ verdict: result.verdict, why: explain(result) });
  const pairs = report.results.flatMap((ours) => {
    const theirs = other.results.find(({ id }) => id === ours.id);
    return theirs
      ? [{ id: ours.id, section: ours.section, says: ours.says, target: side(ours), other: side(theirs) }]
      : [];
  });
  if (pairs.length === 0) throw new SshError('INVALID_ARGUMENT', 'The two reports have no check in common.');
  const differences = pairs.filter((pair) => pair.target.verdict !== pair.other.verdict);
  const { target, identification } = other;
  return { ...report, comparison: { target, identification, compared: pairs.length, differences } };
}

export function describeSummary({ passed, failed, warned, skipped }: Summary): string {
  return `${passed} passed, ${failed} failed, ${warned} warned, ${skipped} skipped`;
}

/** A report may have come from a file, so each format cleans its texts again. */
export function safe(text: string): string {
  return printable(text, { maxLength: 4000 });
}
