/** DISCONNECT, to and from an error (RFC 4253 §11.1). */
import { DisconnectReason, printable, SshError, type Role } from '@hawser/wire';
import { Disconnect } from './messages.ts';

/**
 * A peer that broke the protocol is told how. Otherwise it gets only the code in words, since our own messages name
 * local files, and since a bad length must look like a bad MAC.
 */
export function disconnectFor({ code, message, reason = DisconnectReason.BY_APPLICATION }: SshError): Uint8Array {
  const explained =
    reason === DisconnectReason.PROTOCOL_ERROR || reason === DisconnectReason.NO_MORE_AUTH_METHODS_AVAILABLE;
  const description =
    explained && code !== 'AUTH_FAILED' ? printable(message) : code.toLowerCase().replaceAll('_', ' ');
  return Disconnect.encode({ reason, description, language: '' });
}

export function disconnectedBy(peer: Role, payload: Uint8Array): SshError {
  const { reason, description } = Disconnect.decode(payload);
  const name = Object.entries(DisconnectReason).find(([, number]) => number === reason)?.[0] ?? `reason ${reason}`;
  const explanation = description === '' ? '.' : `: ${printable(description)}`;
  return new SshError('DISCONNECTED', `The ${peer} disconnected (${name})${explanation}`, { reason });
}
