/** Where OpenSSH departs from the RFCs, and why. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = join(import.meta.dirname, 'openssh');

/** Each is `{ id, role, versions, why }`. */
export function deviations() {
  return readdirSync(FOLDER).flatMap((name) => JSON.parse(readFileSync(join(FOLDER, name), 'utf8')));
}

export function faultsIn({ results }) {
  return results.filter(({ verdict }) => verdict === 'fail' || verdict === 'warning');
}

/** The faults that have no explanation, and the explanations of what passed. */
export function mismatches(report, version) {
  const explained = deviations().filter(({ role, versions }) => role === report.role && versions.includes(version));
  const isExplained = (result) => explained.some(({ id }) => id === result.id);
  return [
    ...faultsIn(report)
      .filter((result) => !isExplained(result))
      .map(({ id, expected, got }) => `${id} has no explanation: expected ${expected}, but got ${got}`),
    ...report.results
      .filter((result) => result.verdict === 'pass' && isExplained(result))
      .map(({ id }) => `${id} has an explanation, but passes`),
  ];
}
