/** Files with one entry to a line, where a bad line must not spoil the others. */
import { printable, SshError } from '@hawser/wire';
import { decodeTextFile } from './text-file.ts';

export interface Place {
  /** The name that the file was parsed under, safe to print. */
  readonly source: string;
  /** Counted from 1. */
  readonly line: number;
}

/** A line that has no effect. */
export interface LineProblem extends Place {
  /** Why, in a sentence that is safe to print. It does not repeat the source and line. */
  readonly message: string;
}

export function isBlankOrComment(trimmedLine: string): boolean {
  return trimmedLine === '' || trimmedLine.startsWith('#');
}

/** `readLine` gets each line that says something, trimmed, and throws an SshError to refuse it. */
export function readLines<Entry>(
  file: string | Uint8Array,
  name: string,
  readLine: (text: string, place: Place) => Entry,
): { entries: Entry[]; problems: LineProblem[] } {
  const source = printable(name);
  const entries: Entry[] = [];
  const problems: LineProblem[] = [];
  for (const [index, raw] of decodeTextFile(file).split('\n').entries()) {
    const text = raw.trim();
    if (isBlankOrComment(text)) continue;
    const place = { source, line: index + 1 };
    try {
      entries.push(readLine(text, place));
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      problems.push({ ...place, message: error.message });
    }
  }
  return { entries, problems };
}

export function badLine(message: string): SshError {
  return new SshError('MALFORMED', message);
}
