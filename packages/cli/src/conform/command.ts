import { compareReports, formatReport, listChecks, type Report, type RunOptions } from '@hawser/conformance';
import { errorCode, Failure, systemReason } from '../failure.ts';
import { write } from '../output.ts';
import { stopSignal } from '../stop-signal.ts';
import { baselineOf, checkOutputs, readBaseline, save } from './files.ts';
import { parseConformFlags, type ConformFlags } from './flags.ts';
import { ProgressLine } from './progress.ts';
import { runsFor, type Run } from './targets.ts';

export async function run(args: readonly string[]): Promise<number> {
  const flags = parseConformFlags(args);
  if (!flags) return 0;
  if (flags.list) return show(list(flags)).then(() => 0);

  const { only, skip, concurrency, timeout, patience, junit, html, writeBaseline } = flags;
  const baseline = flags.baseline === undefined ? undefined : readBaseline(flags.baseline);
  const [first, second] = await runsFor(flags);
  checkOutputs(flags);
  const options = { only, skip, concurrency, timeout, patience, signal: stopSignal() };
  let report = await watch(first, { ...options, baseline });
  if (second) report = compareReports(report, await watch(second, options));

  const colour = process.stdout.isTTY && process.stdout.hasColors();
  await show(flags.json ? json(report) : formatReport(report, 'text', { colour }));
  if (junit !== undefined) save(junit, formatReport(report, 'junit'));
  if (html !== undefined) save(html, formatReport(report, 'html'));
  if (writeBaseline !== undefined) save(writeBaseline, baselineOf(report));
  return report.newFailures.length > 0 ? 1 : 0;
}

function watch(start: Run, options: RunOptions): Promise<Report> {
  const progress = new ProgressLine();
  return start({ ...options, onProgress: progress.show }).finally(() => progress.clear());
}

function list(flags: ConformFlags): string {
  const checks = listChecks(flags);
  if (flags.json) return json(checks);
  const [idWidth, sectionWidth] = (['id', 'section'] as const).map((name) =>
    Math.max(...checks.map((check) => check[name].length)),
  );
  const rows = checks.map(({ id, section, level, roles, says }) => {
    const role = roles.length > 1 ? 'both' : roles.join('');
    return [id.padEnd(idWidth ?? 0), section.padEnd(sectionWidth ?? 0), level.padEnd(6), role.padEnd(6), `${says}\n`];
  });
  return rows.map((cells) => cells.join('  ')).join('');
}

function json(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

/** A reader that has left is no failure, but a full disk is. */
async function show(text: string): Promise<void> {
  const error = await write(process.stdout, text);
  if (error && errorCode(error) !== 'EPIPE') throw new Failure(`Could not write the report: ${systemReason(error)}.`);
}
