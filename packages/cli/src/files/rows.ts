/** A list with one entry on each line, as an editor or a spreadsheet saves it. */
import { decodeTextFile } from '@hawser/keys';

export interface Row {
  readonly line: number;
  /** Never empty. */
  readonly cells: readonly string[];
}

/**
 * Commas, semicolons and tabs part cells, and so do spaces if `spaced`, unless they are within double quotes. Empty
 * cells are left out. A `#` at the start of a cell, or after a space, starts a comment. Excel's `sep=` line is
 * no entry, and a no-break space is a space.
 */
export function rowsOf(file: Uint8Array, { spaced }: { spaced: boolean }): Row[] {
  const cell = spaced ? /#.*|"([^"]*)"|[^\s,;]+/g : /#.*|"([^"]*)"|[^\s,;](?:(?!\s#)[^\t,;])*/g;
  return decodeTextFile(file)
    .replace(/^sep=.(?=\n)/, '')
    .replaceAll('\u00A0', ' ')
    .split('\n')
    .flatMap((text, index) => {
      const cells = [...text.matchAll(cell)]
        .filter(([whole]) => !whole.startsWith('#'))
        .map(([whole, quoted = whole]) => quoted.trim())
        .filter((value) => value !== '');
      return cells.length === 0 ? [] : [{ line: index + 1, cells }];
    });
}
