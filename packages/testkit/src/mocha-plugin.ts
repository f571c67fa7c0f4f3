// Loaded by .mocharc.json: cleans up after each test, and ends the run with what was skipped and the totals.
import type { RootHookObject, Runner } from 'mocha';
import { openCleanupScope } from './cleanup.ts';
import { skipReason } from './peers/require.ts';

const closeRunScope = openCleanupScope();
let closeTestScope: (() => Promise<void>) | undefined;

export const mochaHooks: RootHookObject = {
  beforeEach() {
    closeTestScope = openCleanupScope();
  },
  async afterEach() {
    await closeTestScope?.();
  },
  afterAll: closeRunScope,
};

export function mochaGlobalTeardown(this: Runner): void {
  const skipped = new Map<string, string[]>();
  this.suite.eachTest((test) => {
    if (test.state !== 'pending') return;
    const reason = skipReason(test);
    const heading = reason === undefined ? 'Skipped:' : `Skipped for want of a peer. ${reason}`;
    skipped.set(heading, [...(skipped.get(heading) ?? []), test.fullTitle()]);
  });
  for (const [heading, titles] of skipped) console.log(`${[heading, ...titles].join('\n  - ')}\n`);

  const { passes = 0, failures = 0 } = this.stats ?? {};
  console.log(`${passes} passed, ${failures} failed, ${[...skipped.values()].flat().length} skipped`);
}
