export { compareReports, type Report } from './report.ts';
export { formatReport } from './reports/index.ts';
export type { CheckResult } from './run-check.ts';
export type { Progress, RunOptions } from './run/suite.ts';
export { listChecks } from './selection.ts';
