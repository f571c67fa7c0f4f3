/** What the formats have in common. */
import { safe, type Report } from '../report.ts';
import type { CheckResult } from '../run-check.ts';

export type Result = Report['results'][number];

export function bySection(results: readonly Result[]): Map<string, Result[]> {
  const sections = new Map<string, Result[]>();
  for (const result of results) sections.set(result.section, [...(sections.get(result.section) ?? []), result]);
  return sections;
}

export function isFault({ verdict }: CheckResult): boolean {
  return verdict === 'fail' || verdict === 'warning';
}

/** A line for each message, behind the number of its connection. */
export function transcriptOf(result: CheckResult): string[] {
  if (!('transcript' in result)) return [];
  return result.transcript.map(({ connection, direction, text }) => `#${connection} ${direction.padEnd(8)} ${text}`);
}

/** For the content or an attribute of HTML or XML. XML has no way to write U+FFFE and U+FFFF. */
export function escaped(text: string): string {
  return safe(text)
    .replace(/[\ufffe\uffff]/g, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
