import { SshError } from '../src/index.ts';

/** The SshError that `action` throws. Any other outcome fails the test. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof SshError) return error;
    throw error;
  }
  throw new Error('Nothing was thrown.');
}
