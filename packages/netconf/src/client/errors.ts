/** Why a client's call or session ends. */
import { SshError } from '@hawser/wire';

export function closedByUs(): SshError {
  return new SshError('CLOSED', 'The NETCONF session has been closed.');
}

export function closedByServer(): SshError {
  return new SshError('DISCONNECTED', 'The server has ended the NETCONF session.');
}

export function tooManyNotifications(): SshError {
  return new SshError('LIMIT_EXCEEDED', 'Notifications were lost: over 64 MiB of them waited to be read.');
}

export function timedOut(what: string, timeout: number): SshError {
  return new SshError('TIMEOUT', `The NETCONF server sent no ${what} for ${timeout / 1000} s.`);
}

export function stuckBehindRawReply(): SshError {
  return new SshError('TIMEOUT', 'The reply waits behind that of a rawRpc. Read that one, or leave its loop.');
}
