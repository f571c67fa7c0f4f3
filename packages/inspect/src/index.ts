export type { Field, Finding } from './findings.ts';
export { htmlPage } from './html/html-page.ts';
