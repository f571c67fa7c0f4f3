import type { WatchOptions } from '@hawser/ssh';
import { SshError } from '@hawser/wire';

/** For a trial that only checks the options, and is no connection to tell a hook about. So the hooks are checked here. */
export function withoutHooks<Options extends WatchOptions>(options: Options) {
  const { trace, keyLog, capture, ...others } = options;
  for (const [name, hook] of Object.entries<unknown>({ trace, keyLog, capture })) {
    if (hook !== undefined && typeof hook !== 'function')
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be a function.`);
  }
  if (!['undefined', 'boolean'].includes(typeof options.traceSecrets))
    throw new SshError('INVALID_ARGUMENT', 'The option traceSecrets must be true or false.');
  return others;
}
