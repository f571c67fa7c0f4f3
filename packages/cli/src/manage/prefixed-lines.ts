import type { Writable } from 'node:stream';
import { printable } from '@hawser/wire';
import { write } from '../output.ts';

/** A device that never ends its line must not fill our memory. */
const MAX_PENDING = 64 * 1024;

/**
 * Writes whole lines, so that those of several devices do not mix, each with the prefix and safe for a terminal.
 * Resolves with the error that stopped the writing, if any.
 */
export async function copyPrefixed(
  from: AsyncIterable<Uint8Array>,
  to: Writable,
  prefix: string,
): Promise<Error | undefined> {
  const show = (line: string) => `${prefix}${printable(line.replace(/\r$/, ''), { multiline: true })}\n`;
  for await (const lines of linesOf(from)) {
    const error = await write(to, lines.map(show).join(''));
    if (error) return error;
  }
  return undefined;
}

/** The lines that each chunk completes. */
async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  const decoder = new TextDecoder();
  let pending = '';
  try {
    for await (const chunk of chunks) {
      const lines = decoder.decode(chunk, { stream: true }).split('\n');
      lines[0] = pending + (lines[0] ?? '');
      pending = (lines.at(-1) ?? '').length > MAX_PENDING ? '' : (lines.pop() ?? '');
      if (lines.length > 0) yield lines;
    }
  } finally {
    // The last words before a lost link may be the ones that explain it.
    pending += decoder.decode();
    if (pending !== '') yield [pending];
  }
}
