import type { LineProblem } from '@hawser/keys';
import { printable } from '@hawser/wire';
import { note } from './output.ts';

/** One line on standard error, whatever a peer or a file has put into it. */
export function log(text: string): void {
  note(printable(text, { maxLength: 8192 }));
}

export function describeProblem({ source, line, message }: LineProblem): string {
  return `${source}:${line}: ${message}`;
}
