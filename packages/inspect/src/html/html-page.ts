import { printable } from '@hawser/wire';
import type { Finding } from '../findings.ts';
import { POLICY, SCRIPT, STYLE } from './page-assets.ts';
import { PAGE_DATA_VERSION, type PageRecord } from './page-data.ts';
import { RecordMaker, type Allowance } from './record-maker.ts';

// Sizes are in characters of records. A page starts generous, grows terse, and at last only counts what it leaves out.
const GENEROUS: Allowance = { bulk: 1024, other: 8192 };
const TERSE: Allowance = { bulk: 48, other: 512 };
const TERSE_FROM = 8_000_000;
const FULL_AT = 60_000_000;
/** More rows would make a ladder taller than the 17 million pixels that Firefox can scroll. */
const MAX_ROWS = 300_000;
const MAX_LATE_PROBLEMS = 100;
const BLOCK_SIZE = 250_000;

/**
 * One self-contained page that explains the findings, in pieces to write in order. It uses no network. It holds whatever
 * was decrypted, and the keys. Long payloads are cut, and the page says so.
 */
export async function* htmlPage(
  findings: AsyncIterable<Finding> | Iterable<Finding>,
  options: { title?: string } = {},
): AsyncIterable<string> {
  yield head(options.title ?? 'SSH capture');

  const maker = new RecordMaker();
  let block: string[] = [];
  let [size, sizeWritten, rows, lateProblems] = [0, 0, 0, 0];
  let omitted: { frame: number; count: number } | undefined;
  for await (const finding of findings) {
    const full = size >= FULL_AT || rows >= MAX_ROWS;
    if (full && (finding.type !== 'problem' || ++lateProblems > MAX_LATE_PROBLEMS)) {
      omitted ??= { frame: finding.frame, count: 0 };
      omitted.count++;
      continue;
    }
    rows++;
    for (const record of maker.records(finding, size < TERSE_FROM ? GENEROUS : TERSE)) {
      const text = serialise(record);
      block.push(text);
      size += text.length;
    }
    if (size - sizeWritten >= BLOCK_SIZE) {
      yield dataBlock(block);
      [block, sizeWritten] = [[], size];
    }
  }
  if (omitted) {
    const text = `The page is full, and leaves out the last ${omitted.count} findings. The text and JSON forms have them all.`;
    block.push(serialise({ type: 'problem', kind: 'page-full', frame: omitted.frame, text }));
  }
  yield `${dataBlock(block)}<script>${SCRIPT}</script>\n</body>\n</html>\n`;
}

/** Without a "<", nothing in a script element can end it or open a comment. */
function serialise(record: PageRecord): string {
  return JSON.stringify(record).replaceAll('<', '\\u003c');
}

function dataBlock(records: readonly string[]): string {
  return `<script type="application/json" data-version="${PAGE_DATA_VERSION}">[${records.join(',')}]</script>\n`;
}

function head(title: string): string {
  const escaped = printable(title).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>${escaped}</title>
<style>${STYLE}</style>
</head>
<body>
<noscript>This page needs JavaScript to draw the conversation. It uses no network.</noscript>
`;
}
