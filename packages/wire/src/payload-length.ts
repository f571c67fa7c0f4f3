import { SshError } from './errors.ts';

/** The largest packet_length that we accept. RFC 4253 §6.1 asks for at least 35000; this is OpenSSH's limit. */
export const MAX_PACKET_LENGTH = 262_144;

/** What fits in such a packet, whatever its padding. */
const MAX_PAYLOAD_LENGTH = MAX_PACKET_LENGTH - 64;

/** Each layer checks a message as it is queued, so that the call that made it fails, and not a later one that sends it. */
export function checkPayloadLength(length: number): void {
  if (length === 0 || length > MAX_PAYLOAD_LENGTH) {
    throw new SshError('INVALID_ARGUMENT', `A message holds 1 to ${MAX_PAYLOAD_LENGTH} bytes, not ${length}.`);
  }
}
