import { SshError } from '@hawser/wire';
import type { Report } from '../report.ts';
import { htmlReport } from './html.ts';
import { junitReport } from './junit.ts';
import { textReport, type TextOptions } from './text.ts';

/** The whole text of a report. For JSON, the report is its own format. */
export function formatReport(report: Report, format: 'text' | 'junit' | 'html', options: TextOptions = {}): string {
  switch (format) {
    case 'text':
      return textReport(report, options);
    case 'junit':
      return junitReport(report);
    case 'html':
      return htmlReport(report);
    default:
      throw new SshError('INVALID_ARGUMENT', "The format must be 'text', 'junit' or 'html'.");
  }
}
