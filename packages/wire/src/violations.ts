import { DisconnectReason, messageName } from './assigned-numbers.ts';
import { SshError, type SshErrorCode } from './errors.ts';

/** The error for a peer that broke the protocol. It is told so with DISCONNECT reason 2. */
export function violation(code: SshErrorCode, message: string): SshError {
  return new SshError(code, message, { reason: DisconnectReason.PROTOCOL_ERROR });
}

/** The error for a known message out of turn. `when` completes "The peer sent X …". */
export function unexpectedMessage(number: number, when: string): SshError {
  return violation('UNEXPECTED_MESSAGE', `The peer sent ${messageName(number)} ${when}.`);
}
