const pending: (() => unknown)[] = [];

/**
 * Runs `cleanup` when the current test ends, or at the end of the run when called from a `before` hook.
 * The last one added runs first.
 */
export function onCleanup(cleanup: () => unknown): void {
  if (!process.listeners('exit').includes(cleanUpAtExit)) process.on('exit', cleanUpAtExit);
  pending.push(cleanup);
}

/** Returns a function that runs the cleanups added after this call. One that fails does not stop the others. */
export function openCleanupScope(): () => Promise<void> {
  const depth = pending.length;
  return async () => {
    const failures: unknown[] = [];
    while (pending.length > depth) {
      try {
        await pending.pop()?.();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  };
}

// Nothing can be awaited here, so the cleanups of this package signal and delete before their first await.
function cleanUpAtExit(): void {
  for (const cleanup of pending.splice(0).reverse()) cleanup();
}
