import type { PublicKey } from '@hawser/keys';
import { DisconnectReason, printable, SshError } from '@hawser/wire';
import type { Objection } from './identifier.ts';

/** A caller that nothing in `devices` admits. Its code is HOST_KEY_UNKNOWN. */
export class UnknownDeviceError extends SshError {
  /** As it was offered. The caller has proved that it holds this key, and nothing more. */
  readonly hostKey: PublicKey;
  /** False if the message names something else to put right, such as a secret or a serial number, than to enrol the key. */
  readonly isStranger: boolean;

  constructor(hostKey: PublicKey, objections: readonly Objection[] = []) {
    const isStranger = objections.every((each) => each.isStranger);
    const line = `ID ${printable(hostKey.plain.toString(), { maxLength: 4096 })}`;
    const sentences = [
      `${isStranger ? 'An unknown device called' : 'A device was refused'} with the ${describe(hostKey)}.`,
      ...new Set(objections.map(({ problem }) => problem)),
      ...(isStranger ? [`To enrol it, add: ${line}`] : []),
    ];
    const reason = DisconnectReason.HOST_KEY_NOT_VERIFIABLE;
    super('HOST_KEY_UNKNOWN', sentences.join(' '), { reason });
    this.hostKey = hostKey;
    this.isStranger = isStranger;
  }
}

export function describe(key: PublicKey): string {
  return `${printable(key.type)} host key ${key.fingerprint()}`;
}
