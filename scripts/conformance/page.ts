/** The generated part of docs/conformance.md. */
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { listChecks } from '@hawser/conformance';
import { format, resolveConfig } from 'prettier';
import { connectionUncovered } from '../../packages/conformance/src/checks/connection/index.ts';
import { kexUncovered } from '../../packages/conformance/src/checks/kex/index.ts';
import { strictKexUncovered } from '../../packages/conformance/src/checks/strict-kex/index.ts';
import { transportUncovered } from '../../packages/conformance/src/checks/transport/index.ts';
import { userauthUncovered } from '../../packages/conformance/src/checks/userauth/index.ts';
import { summarize } from '../../packages/conformance/src/report.ts';
import { compareSections } from '../../packages/conformance/src/selection.ts';
import { checkout } from '../workspace.js';
import { deviations } from './deviations.ts';
import { UP_TO_THE_PROGRAM } from './implementations.ts';

export const PAGE = join(checkout, 'docs/conformance.md');
const MARK = '<!-- The rest of this page is written by `npm run conformance`. -->';

const cell = (text) => String(text).replace(/[|<*]/g, '\\$&');
const table = (head, rows) =>
  [head, head.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
const IN_SCOPE = /^RFC (425[1-46]|4419|5656|8308|8332|8731|9142) |strict-kex/;
const OTHERS = 'Other documents';
/** 'RFC 4253 §6.4' goes in the row 'RFC 4253 §6'. */
const rowOf = ({ section }) => (IN_SCOPE.test(section) ? section.replace(/(§\d+).*/, '$1') : OTHERS);

/** Checks that were left out of the run count as skipped. */
function score(results, total) {
  const { passed, failed, warned } = summarize(results);
  const skipped = total - passed - failed - warned;
  const parts = [passed && `${passed}`, failed && `**${failed}F**`, warned && `${warned}W`, skipped && `${skipped}s`];
  return parts.filter(Boolean).join(' ');
}

function results(role, columns) {
  const mine = columns.filter((column) => column.role === role);
  const checks = listChecks({ role });
  const row = (name, isIn) => [
    name,
    checks.filter(isIn).length,
    ...mine.map(({ reports }) => score(reports[0].results.filter(isIn), checks.filter(isIn).length)),
  ];
  const seconds = ({ reports }) => (Math.max(...reports.map(({ milliseconds }) => milliseconds)) / 1000).toFixed(0);
  const versions = mine.map(
    ({ reports }) => `\`${reports[0].identification.replace(/^SSH-2\.0-/, '').split(' ')[0]}\``,
  );
  return [
    table(
      ['Section', 'Checks', ...mine.map(({ name }) => name)],
      [
        ...[...new Set(checks.map(rowOf).filter((name) => name !== OTHERS)), OTHERS].map((name) =>
          row(name, (each) => rowOf(each) === name),
        ),
        row('**All**', () => true),
        ['Seconds', '', ...mine.map(seconds)],
      ],
    ),
    `They identify themselves as ${versions.join(', ')}.`,
  ];
}

function explained() {
  const checks = listChecks();
  const rows = deviations().map(({ id, role, versions, why }) => {
    const check = checks.find((each) => each.id === id);
    if (!check) throw new Error(`${id} has an explanation, but is no check.`);
    return [
      `\`${id}\``,
      `${check.section}, ${check.level}`,
      `${role === 'server' ? 'sshd' : 'ssh'} ${versions.join(', ')}`,
      cell(why),
    ];
  });
  return table(
    ['Check', 'Requirement', 'In', 'Why'],
    rows.sort((one, other) => compareSections(one[1], other[1])),
  );
}

function uncovered() {
  const all = [transportUncovered, kexUncovered, strictKexUncovered, userauthUncovered, connectionUncovered].flat();
  all.sort((one, other) => compareSections(one.section, other.section));
  return table(
    ['Section', 'Requirement', 'Why not'],
    all.map(({ section, says, why }) => [section, says, why].map(cell)),
  );
}

/** Each column is `{ name, role, reports }`. */
export async function conformancePage(columns) {
  const runs = columns[0].reports.length;
  const machine = `${cpus().length} cores (${cpus()[0].model.trim()}) with Node ${process.versions.node}`;
  const blocks = [
    readFileSync(PAGE, 'utf8').split(MARK)[0] + MARK,
    '## Implementations by section',
    'A cell counts the checks that passed, then those that failed (F), warned (W) or were skipped (s).\n' +
      'One cause can fail several checks, so the counts are no ranking.\n' +
      (runs > 1
        ? `Each column had the same verdicts in ${runs} runs in a row, and its time is that of the slowest.\n`
        : '') +
      `The runs were on loopback, on ${machine}.`,
    '### Servers',
    ...results('server', columns),
    'Paramiko, asyncssh and ssh2 are libraries, and each runs under a small server of ours that only executes commands. ' +
      `What they leave to that server is skipped: ${UP_TO_THE_PROGRAM.map((id) => `\`${id}\``).join(', ')}.`,
    '### Clients',
    ...results('client', columns),
    '## Where OpenSSH deviates',
    explained(),
    '## Requirements that no check covers',
    uncovered(),
  ];
  return format(blocks.join('\n\n'), { ...(await resolveConfig(PAGE)), filepath: PAGE });
}
