import type { PublicKey } from '@hawser/keys';
import { DisconnectReason, printable, SshError } from '@hawser/wire';

/** A caller that nothing in `devices` admits. Its code is HOST_KEY_UNKNOWN. */
export class UnknownDeviceError extends SshError {
  /** As it was offered. The caller has proved that it holds this key, and nothing more. */
  readonly hostKey: PublicKey;

  constructor(hostKey: PublicKey, problems: readonly string[] = []) {
    const line = `ID ${printable(hostKey.plain.toString(), { maxLength: 4096 })}`;
    const sentences = [`An unknown device called with the ${describe(hostKey)}.`, ...new Set(problems)];
    const reason = DisconnectReason.HOST_KEY_NOT_VERIFIABLE;
    super('HOST_KEY_UNKNOWN', `${sentences.join(' ')} To enrol it, add: ${line}`, { reason });
    this.hostKey = hostKey;
  }
}

export function describe(key: PublicKey): string {
  return `${printable(key.type)} host key ${key.fingerprint()}`;
}
