import type { Signer } from '@hawser/keys';
import { merged, numberOption, optionGroup, printable, SshError } from '@hawser/wire';
import { now } from '../driver/driver.ts';
import { checkWatchOptions, type Watch } from '../driver/watch.ts';
import { ServerMachine } from '../machines/server-machine.ts';
import type { Sockets } from '../forwarding/duct.ts';
import { reporterTo } from '../report.ts';
import { loadSigners } from '../signers.ts';
import { firstMethods } from './gatekeeper.ts';
import type { ServerOptions } from './options.ts';

/** A server's options, checked, and shared by all of its connections. */
export interface Service<User> {
  readonly options: ServerOptions<User>;
  readonly hostKeys: readonly Signer[];
  readonly sockets: Sockets;
  readonly newMachine: (watching: Watch | undefined) => ServerMachine;
  /** Tells the application of a fault in one of its handlers. */
  readonly report: (message: string, cause?: unknown) => void;
}

export async function createService<User>(options: ServerOptions<User>, sockets: Sockets): Promise<Service<User>> {
  checkHandlers(options);
  checkWatchOptions(options);
  numberOption('maxSessions', options.maxSessions, Infinity, 0);
  const methods = firstMethods(options.auth);
  const { banner, maxAttempts, changePassword } = options.auth;
  const login = { methods, banner, maxAttempts, changesPasswords: typeof changePassword === 'function' };
  const hostKeys = await loadSigners('hostKeys', options.hostKeys, { crypto: options.crypto });
  const unwatched = { trace: undefined, keyLog: undefined };
  const settings = { ...options, hostKeys: hostKeys.map(({ publicKey }) => publicKey), ...login, ...unwatched };
  // A machine checks its options, and a mistake in them should not have to wait for the first client.
  const model = new ServerMachine(settings, now());

  return {
    options,
    hostKeys,
    sockets,
    newMachine: (watching) =>
      watching
        ? new ServerMachine(merged(settings, watching.machineHooks), now())
        : new ServerMachine(settings, now(), model),
    report: (message, cause) =>
      reporterTo(options.onError ?? console.error)(new SshError('HANDLER_FAILED', message, { cause })),
  };
}

function checkHandlers<User>({
  exec,
  shell,
  subsystems,
  forwarding,
  acceptEnv = [],
  onError,
  onChannelData,
}: ServerOptions<User>): void {
  const policies = optionGroup('forwarding', forwarding, ['connect', 'listen', 'connectUnix', 'listenUnix']);
  const named = Object.entries({ subsystems, forwarding: policies }).flatMap(([group, handlers = {}]) =>
    Object.entries<unknown>(handlers).map(([name, handler]) => [`${group}.${name}`, handler] as const),
  );
  for (const [name, handler] of [...Object.entries<unknown>({ exec, shell, onError, onChannelData }), ...named]) {
    if (handler === undefined || typeof handler === 'function') continue;
    throw new SshError('INVALID_ARGUMENT', `The option ${printable(name)} must be a function.`);
  }
  if (!Array.isArray(acceptEnv) || acceptEnv.some((name) => typeof name !== 'string')) {
    throw new SshError('INVALID_ARGUMENT', "The option acceptEnv must be a list of names, such as ['LANG', 'LC_*'].");
  }
}
