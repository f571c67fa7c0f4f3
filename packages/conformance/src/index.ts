export type { CheckResult } from './run-check.ts';
