/** JUnit has no warning and no known failure. A warning passes with its story as output; a known failure is skipped. */
import { explain, type Report } from '../report.ts';
import { bySection, escaped, transcriptOf, type Result } from './parts.ts';

const isFailure = ({ verdict, known }: Result) => verdict === 'fail' && !known;
const isSkipped = ({ verdict, known }: Result) => verdict === 'skipped' || (verdict === 'fail' && known);

export function junitReport({ role, target, identification, results }: Report): string {
  const suites = [...bySection(results)].flatMap(([section, some]) => [
    `  <testsuite name="${escaped(section)}" ${counts(some)}>`,
    ...some.map(testCase),
    '  </testsuite>',
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${escaped(`SSH ${role} ${target}: ${identification}`)}" ${counts(results)}>`,
    ...suites,
    '</testsuites>',
    '',
  ].join('\n');
}

function counts(results: readonly Result[]): string {
  const time = results.reduce((sum, { milliseconds }) => sum + milliseconds, 0) / 1000;
  const [failures, skipped] = [isFailure, isSkipped].map((holds) => results.filter(holds).length);
  return `tests="${results.length}" failures="${String(failures)}" errors="0" skipped="${String(skipped)}" time="${time}"`;
}

function testCase(result: Result): string {
  const message = escaped(explain(result));
  const story = [result.says, explain(result), ...transcriptOf(result)].map(escaped).join('\n');
  let body = '';
  if (isFailure(result)) body = `<failure type="MUST" message="${message}">${story}</failure>`;
  else if (isSkipped(result)) body = `<skipped message="${result.known ? 'A known failure. ' : ''}${message}"/>`;
  else if (result.verdict === 'warning') body = `<system-out>Warning: ${story}</system-out>`;
  const names = `name="${escaped(result.id)}" classname="${escaped(result.section)}"`;
  return `    <testcase ${names} time="${result.milliseconds / 1000}">${body}</testcase>`;
}
