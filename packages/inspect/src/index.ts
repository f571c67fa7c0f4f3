export type { Field, Finding } from './findings.ts';
