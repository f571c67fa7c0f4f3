import type { SshError } from '@hawser/wire';

/** Calls an application's `onError`, whose own failure must not become ours. */
export function reporterTo(onError: (error: SshError) => unknown): (error: SshError) => void {
  return (error) => void new Promise((resolve) => resolve(onError(error))).catch(console.error);
}
