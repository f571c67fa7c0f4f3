/** A device that never ends its line must not fill our memory. */
const MAX_PENDING = 64 * 1024;

/** The lines that each chunk completes, so that those of several devices do not mix. */
export async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  const decoder = new TextDecoder();
  let pending = '';
  try {
    for await (const chunk of chunks) {
      const lines = decoder.decode(chunk, { stream: true }).split('\n');
      lines[0] = pending + (lines[0] ?? '');
      pending = (lines.at(-1) ?? '').length > MAX_PENDING ? '' : (lines.pop() ?? '');
      if (lines.length > 0) yield lines.map((line) => line.replace(/\r$/, ''));
    }
  } finally {
    // The last words before a lost link may be the ones that explain it.
    pending += decoder.decode();
    if (pending !== '') yield [pending];
  }
}
