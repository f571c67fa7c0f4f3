import type { Context, Runnable, Suite, Test } from 'mocha';
import { howToGet, lacksFiles, missingAccount } from './locate.ts';
import type { PeerName } from './table.ts';

const reasons = new WeakMap<Runnable | Suite, string>();

/** In a test or a hook: skips unless these peers are there. With CI=true a missing peer is a failure. */
export function requirePeers(context: Context, ...names: PeerName[]): void {
  const missing = names.filter((name) => lacksFiles(name) || missingAccount(name) !== undefined);
  if (missing.length === 0) return;

  const reason = missing.map(howToGet).join(' ');
  if (process.env.CI === 'true') throw new Error(`A peer is missing. ${reason}`);
  const runnable = context.runnable();
  reasons.set('type' in runnable && runnable.type === 'hook' ? (runnable.parent ?? runnable) : runnable, reason);
  context.skip();
}

/** In the body of a `describe`, above its hooks: `requirePeers` for the whole suite. */
export function needsPeers(...names: PeerName[]): void {
  before('find peers', function () {
    requirePeers(this, ...names);
  });
}

/** How to get the peers for want of which a test was skipped. */
export function skipReason(test: Test | Suite): string | undefined {
  return reasons.get(test) ?? (test.parent && skipReason(test.parent));
}
