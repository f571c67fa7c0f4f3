/** How long an application waits, in milliseconds. `chance` is in [0, 1), and keeps a fleet from moving in step. */
import type { CheckedCallHomeApplication, PeriodicConnection } from '../model/config.ts';

/** What a 0 in the model is read as, since no wait at all would be a busy loop. */
export const SHORTEST_WAIT = 1000;

export function linger({ lingerSecs }: PeriodicConnection): number {
  return Math.max(lingerSecs * 1000, SHORTEST_WAIT);
}

/** Between attempts: interval-secs, give or take a quarter. */
export function afterFailure(application: CheckedCallHomeApplication, chance: number): number {
  const usual = interval(application);
  const longest = Math.min(usual * 1.25, period(application) ?? Infinity);
  return Math.floor(longest * (0.6 + 0.4 * chance));
}

/** After a call that the manager logged in to, and that had lasted for `lasted` since. */
export function afterCall(application: CheckedCallHomeApplication, lasted: number, chance: number): number {
  const longest = period(application);
  if (longest !== undefined) return Math.floor(longest * (0.8 + 0.2 * chance));
  // A manager that hangs up at once is called no more often than one that does not answer.
  return Math.max(1 + Math.floor(interval(application) * chance), afterFailure(application, chance) - lasted);
}

function interval({ reconnectStrategy }: CheckedCallHomeApplication): number {
  return Math.max(reconnectStrategy.intervalSecs * 1000, SHORTEST_WAIT);
}

/** A timeout-mins of 0 allows no unconnected time, so such an application calls back as a persistent one does. */
function period({ periodicConnection }: CheckedCallHomeApplication): number | undefined {
  return periodicConnection?.timeoutMins ? periodicConnection.timeoutMins * 60_000 : undefined;
}
