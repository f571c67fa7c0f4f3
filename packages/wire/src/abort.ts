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

type Listener = (error: SshError) => void;

/** A signal gets one listener for all that wait on it: Node warns of a leak at the eleventh. */
const waiting = /* @__PURE__ */ new WeakMap<AbortSignal, { listeners: Set<Listener>; abort: () => void }>();

/** Returns the function that stops listening, so that a long-lived signal does not collect listeners. */
export function onAbort(signal: AbortSignal | undefined, listener: Listener): () => void {
  if (!signal) return ignore;
  if (signal.aborted) {
    listener(abortedBy(signal));
    return ignore;
  }
  const { listeners, abort } = waiting.get(signal) ?? listenTo(signal);
  const own: Listener = (error) => listener(error);
  listeners.add(own);
  return () => {
    if (!listeners.delete(own) || listeners.size > 0) return;
    signal.removeEventListener('abort', abort);
    waiting.delete(signal);
  };
}

function listenTo(signal: AbortSignal) {
  const listeners = new Set<Listener>();
  const abort = () => listeners.forEach((listener) => listener(abortedBy(signal)));
  signal.addEventListener('abort', abort, { once: true });
  waiting.set(signal, { listeners, abort });
  return { listeners, abort };
}
