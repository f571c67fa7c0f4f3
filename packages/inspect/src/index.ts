export type { Field, Finding } from './findings.ts';
export { htmlPage } from './html/html-page.ts';
export { jsonReport } from './json/json-report.ts';
export { textReport, type TextReportOptions } from './text/text-report.ts';
export { wiresharkPlugin } from './wireshark/wireshark-plugin.ts';
export { inspectCapture, type InspectOptions } from './inspect.ts';
