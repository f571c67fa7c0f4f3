import { SshError } from './errors.ts';
import { ignore } from './deferred.ts';
import { hasMethod } from './has-method.ts';

export function abortedBy(signal: AbortSignal): SshError {
  const cause: unknown = signal.reason;
  const timedOut = cause instanceof Error && cause.name === 'TimeoutError';
  return new SshError('ABORTED', `The call was aborted by its signal${timedOut ? ', which timed out' : ''}.`, {
    cause,
  });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal !== undefined && !hasMethod(signal, 'addEventListener')) {
    throw new SshError(
      'INVALID_ARGUMENT',
      'The option signal must be an AbortSignal, such as AbortSignal.timeout(5000).',
    );
  }
  if (signal?.aborted) throw abortedBy(signal);
}

/** Returns the function that stops listening, so that a long-lived signal does not collect listeners. */
export function onAbort(signal: AbortSignal | undefined, listener: (error: SshError) => void): () => void {
  if (!signal) return ignore;
  const abort = () => listener(abortedBy(signal));
  if (signal.aborted) abort();
  else signal.addEventListener('abort', abort, { once: true });
  return () => signal.removeEventListener('abort', abort);
}
