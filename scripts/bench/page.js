// Rewrites the measured part of docs/performance.md, and its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../workspace.js';
import { drawChart } from './chart.js';
import { formatResults } from './results.js';

const CHART = 'images/performance.svg';
const [START, END] = ['<!-- bench:start -->', '<!-- bench:end -->'];

export function writePage(results, settings) {
  const path = join(checkout, 'docs/performance.md');
  const page = readFileSync(path, 'utf8');
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`docs/performance.md needs ${START} and then ${END}.`);
  const picture = `![How far each ratio of the table below is from its target](${CHART})`;
  const parts = [page.slice(0, start) + START, picture, formatResults(results, settings), page.slice(end)];
  writeFileSync(join(checkout, 'docs', CHART), drawChart(results));
  writeFileSync(path, parts.join('\n\n'));
}
