import { describeSummary, explain, safe, type Comparison, type Report } from '../report.ts';
import { bySection, isFault, transcriptOf, type Result } from './parts.ts';

export interface TextOptions {
  readonly colour?: boolean | undefined;
}

type Label = (verdict: Result['verdict']) => string;

const LABELS = { pass: ['pass', 32], fail: ['FAIL', 31], warning: ['WARN', 33], skipped: ['skip', 2] } as const;
const SHOWN_MESSAGES = 8;

export function textReport(report: Report, { colour }: TextOptions): string {
  const label: Label = (verdict) =>
    colour ? `\x1b[${LABELS[verdict][1]}m${LABELS[verdict][0]}\x1b[0m` : LABELS[verdict][0];
  const { role, target, identification, results, comparison, summary, fixed } = report;
  const known = results.filter((result) => result.known).length;
  const lines = [
    safe(`The ${role} ${target}: ${identification}`),
    ...(comparison ? differences(report, comparison, label) : verdicts(results, label)),
    '',
    `${describeSummary(summary)}, in ${(report.milliseconds / 1000).toFixed(1)} s.${known ? ` ${known} known from the baseline.` : ''}`,
    ...(fixed.length > 0 ? [safe(`These pass, and can leave the baseline: ${fixed.join(', ')}`)] : []),
  ];
  return `${lines.join('\n')}\n`;
}

/** What went wrong is told at the end, where the reader of a terminal is. */
function verdicts(results: readonly Result[], label: Label): string[] {
  const row = (result: Result) => {
    const text = result.verdict === 'skipped' ? result.reason : result.says;
    return `  ${label(result.verdict)}  ${safe(`${result.id}${result.known ? ' (known)' : ''}: ${text}`)}`;
  };
  const story = (result: Result) => [
    '',
    `${label(result.verdict)}  ${safe(`${result.id} (${result.section}, ${result.level})`)}`,
    ...[result.says, explain(result)].map((line) => `  ${safe(line)}`),
    ...transcriptOf(result)
      .slice(-SHOWN_MESSAGES)
      .map((line) => `    ${safe(line.length > 200 ? `${line.slice(0, 200)}…` : line)}`),
  ];
  return [
    ...[...bySection(results)].flatMap(([section, some]) => ['', safe(section), ...some.map(row)]),
    ...results.filter((result) => isFault(result) && !result.known).flatMap(story),
  ];
}

function differences({ target }: Report, comparison: Comparison, label: Label): string[] {
  const names = target === comparison.target ? ['first', 'second'] : [target, comparison.target];
  const width = Math.max(...names.map(({ length }) => length));
  return [
    safe(`Compared with ${comparison.target}: ${comparison.identification}`),
    ...comparison.differences.flatMap(({ id, section, says, ...sides }) => [
      '',
      safe(`${id} (${section}): ${says}`),
      ...[sides.target, sides.other].map(({ verdict, why }, index) =>
        `  ${safe(names[index]?.padEnd(width) ?? '')}  ${label(verdict)}  ${safe(why)}`.trimEnd(),
      ),
    ]),
    '',
    `They differ on ${comparison.differences.length} of ${comparison.compared} checks.`,
  ];
}
