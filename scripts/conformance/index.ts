// npm run conformance -- [--runs N] [--only PATTERN]… [--reports FOLDER] [NAME…]
// Only a run of every check against every implementation, with no problem, rewrites docs/conformance.md.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { conformClient, conformServer } from '@hawser/conformance';
import { fetchPeers } from '@hawser/testkit';
import { describeSummary } from '../../packages/conformance/src/report.ts';
import { openCleanupScope } from '../../packages/testkit/src/cleanup.ts';
import { faultsIn, mismatches } from './deviations.ts';
import { implementations } from './implementations.ts';
import { conformancePage, PAGE } from './page.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '1' },
    only: { type: 'string', multiple: true },
    reports: { type: 'string' },
  },
});
const runs = Number(values.runs);
const names = positionals.length > 0 ? positionals : Object.keys(implementations);
if (!(runs >= 1) || !names.every((name) => Object.hasOwn(implementations, name))) {
  console.error(`Give --runs a number, and choose from ${Object.keys(implementations).join(', ')}.`);
  process.exit(2);
}
// The testkit and the suite end their children on exit, which a signal would skip.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(2));

async function measure(key) {
  const { role, start } = implementations[key];
  const cleanUp = openCleanupScope();
  try {
    const options = { ...(await start()), only: values.only };
    const reports = [];
    while (reports.length < runs) {
      const report = await (role === 'server' ? conformServer : conformClient)(options);
      console.log(`${key}: ${describeSummary(report.summary)}, in ${(report.milliseconds / 1000).toFixed(1)} s`);
      reports.push(report);
      if (values.reports) writeFileSync(join(values.reports, `${key}-${reports.length}.json`), JSON.stringify(report));
    }
    return reports;
  } finally {
    await cleanUp();
  }
}

function problemsOf({ name, openssh }, reports) {
  const unsteady = reports[0].results.flatMap(({ id }, index) => {
    const verdicts = reports.map(({ results }) => results[index].verdict);
    return new Set(verdicts).size > 1 ? [`${id} differs between runs: ${verdicts.join(', ')}`] : [];
  });
  const ours =
    name === 'Hawser'
      ? faultsIn(reports[0]).map(({ id, expected, got }) => `${id}: expected ${expected}, but got ${got}`)
      : [];
  return [...unsteady, ...ours, ...(openssh ? mismatches(reports[0], openssh) : [])];
}

fetchPeers();
if (values.reports) mkdirSync(values.reports, { recursive: true });
const columns = [];
for (const key of names) {
  const problems = await measure(key).then(
    (reports) => {
      columns.push({ ...implementations[key], reports });
      return problemsOf(implementations[key], reports);
    },
    (error) => [`could not be tested. ${error.message}`],
  );
  for (const problem of problems) console.error(`  ${key}: ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
}

if (!process.exitCode && positionals.length === 0 && !values.only) {
  writeFileSync(PAGE, await conformancePage(columns));
  console.log('Wrote docs/conformance.md.');
}
