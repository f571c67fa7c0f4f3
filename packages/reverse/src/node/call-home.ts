import { connect } from 'node:net';
import { accept, type ServerConnection, type ServerOptions } from '@hawser/ssh';
import { numberOption, SshError } from '@hawser/wire';
import { algorithmsOf, loadHostKey } from './device/host-keys.ts';
import { CALL_HOME_PORT } from './port.ts';

export interface CallHomeOptions<User = string> extends ServerOptions<User> {
  /** The manager. */
  readonly host: string;
  /** Default 4334. */
  readonly port?: number;
  /** Gives up dialling. It has no effect once `callHome` has resolved. */
  readonly signal?: AbortSignal;
}

/**
 * Dials a manager, and is the SSH server on that connection. It resolves once the manager has picked up; await
 * `loggedIn` or `closed` on the result for what follows.
 */
export async function callHome<User = string>(options: CallHomeOptions<User>): Promise<ServerConnection<User>> {
  const { host, signal } = options;
  const port = numberOption('port', options.port, CALL_HOME_PORT, 1, 65535);
  if (typeof host !== 'string' || host === '') throw new SshError('INVALID_ARGUMENT', 'callHome needs a host to dial.');
  if (signal !== undefined && !((signal as unknown) instanceof AbortSignal)) {
    throw new SshError('INVALID_ARGUMENT', 'The option signal must be an AbortSignal.');
  }
  const aborted = () => new SshError('ABORTED', 'The call was aborted by its signal.', { cause: signal?.reason });
  const sources = [options.hostKeys].flat();
  const hostKeys = await Promise.all(sources.map((key) => loadHostKey('hostKeys', key, options.crypto)));
  const hostKey = algorithmsOf(hostKeys, options.algorithms);
  // With none that fits, `accept` says what to do.
  const algorithms = hostKey.length > 0 ? { ...options.algorithms, hostKey } : options.algorithms;
  if (signal?.aborted) throw aborted();

  const socket = connect({ host, port });
  const pickedUp = new Promise<undefined>((resolve) => socket.once('connect', () => resolve(undefined)));
  const hangUp = () => socket.destroy();
  signal?.addEventListener('abort', hangUp);
  try {
    const connection = await accept(socket, { ...options, hostKeys, algorithms });
    const failure = await Promise.race([pickedUp, connection.closed]);
    if (failure) throw signal?.aborted ? aborted() : failure;
    return connection;
  } finally {
    signal?.removeEventListener('abort', hangUp);
  }
}
