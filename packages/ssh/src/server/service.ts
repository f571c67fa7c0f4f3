import type { Signer } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import { now } from '../driver/driver.ts';
import { ServerMachine } from '../machines/server-machine.ts';
import { loadSigners } from '../signers.ts';
import { firstMethods } from './gatekeeper.ts';
import type { ServerOptions } from './options.ts';

/** A server's options, checked, and shared by all of its connections. */
export interface Service<User> {
  readonly options: ServerOptions<User>;
  readonly hostKeys: readonly Signer[];
  readonly newMachine: () => ServerMachine;
  /** Tells the application of a fault in one of its handlers. */
  readonly report: (message: string, cause?: unknown) => void;
}

export async function createService<User>(options: ServerOptions<User>): Promise<Service<User>> {
  checkHandlers(options);
  const methods = firstMethods(options.auth);
  const { banner, maxAttempts, changePassword } = options.auth;
  const login = { methods, banner, maxAttempts, changesPasswords: typeof changePassword === 'function' };
  const hostKeys = await loadSigners('hostKeys', options.hostKeys, { crypto: options.crypto });
  const settings = { ...options, hostKeys: hostKeys.map(({ publicKey }) => publicKey), ...login };
  // A machine checks its options, and a mistake in them should not have to wait for the first client.
  new ServerMachine({ ...settings, trace: undefined }, now());

  return {
    options,
    hostKeys,
    newMachine: () => new ServerMachine(settings, now()),
    report(message, cause) {
      const error = new SshError('HANDLER_FAILED', message, { cause });
      const onError: (error: SshError) => unknown = options.onError ?? console.error;
      new Promise((resolve) => resolve(onError(error))).catch(console.error);
    },
  };
}

function checkHandlers<User>({ exec, shell, subsystems, onError }: ServerOptions<User>): void {
  const named = Object.entries(subsystems ?? {}).map(([name, handler]) => [`subsystems.${name}`, handler] as const);
  for (const [name, handler] of [...Object.entries<unknown>({ exec, shell, onError }), ...named]) {
    if (handler === undefined || typeof handler === 'function') continue;
    throw new SshError('INVALID_ARGUMENT', `The option ${printable(name)} must be a function.`);
  }
}
