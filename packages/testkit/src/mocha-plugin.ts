// Loaded by .mocharc.json: cleans up after each test, and ends the run with what was skipped and the totals.
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Context, RootHookObject, Runner } from 'mocha';
import { openCleanupScope } from './cleanup.ts';
import { skipReason } from './peers/require.ts';

/** Names the file in which each process of a parallel run lists the tests that it skipped. */
const SKIPPED_LIST = 'HAWSER_SKIPPED_TESTS';

const closeRunScope = openCleanupScope();
let closeTestScope: (() => Promise<void>) | undefined;

export const mochaHooks: RootHookObject = {
  beforeEach() {
    closeTestScope = openCleanupScope();
  },
  async afterEach() {
    await closeTestScope?.();
  },
  afterAll: [listSkipped, closeRunScope],
};

export function mochaGlobalSetup(): void {
  process.env[SKIPPED_LIST] = join(mkdtempSync(join(tmpdir(), 'hawser-')), 'skipped');
  appendFileSync(listPath(), '');
}

export function mochaGlobalTeardown(this: Runner): void {
  const lines = readFileSync(listPath(), 'utf8').split('\n').filter(Boolean);
  rmSync(dirname(listPath()), { recursive: true });
  const skipped = new Map<string, string[]>();
  for (const [heading, title] of lines.map((line) => JSON.parse(line) as [string, string])) {
    skipped.set(heading, [...(skipped.get(heading) ?? []), title]);
  }
  for (const [heading, titles] of skipped) console.log(`${[heading, ...titles].join('\n  - ')}\n`);

  const { passes = 0, failures = 0 } = this.stats ?? {};
  console.log(`${passes} passed, ${failures} failed, ${lines.length} skipped`);
}

function listSkipped(this: Context): void {
  this.runnable().parent?.eachTest((test) => {
    if (test.state !== 'pending') return;
    const reason = skipReason(test);
    const heading = reason === undefined ? 'Skipped:' : `Skipped for want of a peer. ${reason}`;
    appendFileSync(listPath(), `${JSON.stringify([heading, test.fullTitle()])}\n`);
  });
}

function listPath(): string {
  return String(process.env[SKIPPED_LIST]);
}
