/** What both kinds of key file share: lines of words, comments and hexadecimal. */

/** Room for K in a group of 8,192 bits, twice over. */
const MAX_DIGITS = 4100;

/** The words of each line that has any. Text from '#' on is a comment. */
export function* linesOf(file: string | Uint8Array): Generator<{ number: number; words: string[] }> {
  const lines = (typeof file === 'string' ? file : decode(file)).split(/\r\n|\r|\n/);
  for (const [index, line] of lines.entries()) {
    // A byte order mark counts as white space here.
    const content = (line.split('#', 1)[0] ?? '').trim();
    if (content !== '') yield { number: index + 1, words: content.split(/\s+/) };
  }
}

/** Windows PowerShell redirects output as UTF-16. */
function decode(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}

export function fromHex(digits: string): Uint8Array | undefined {
  if (digits.length > MAX_DIGITS || !/^(?:[0-9a-f]{2})+$/i.test(digits)) return undefined;
  return Uint8Array.from({ length: digits.length / 2 }, (_, i) => parseInt(digits.slice(2 * i, 2 * i + 2), 16));
}
