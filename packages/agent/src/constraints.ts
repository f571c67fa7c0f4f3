/** RFC 9987 §5.2.7 */
import { numberOption, optionGroup, SshError, Writer, type Reader } from '@hawser/wire';

export interface KeyConstraints {
  /** Seconds until the agent deletes the key. */
  lifetime?: number | undefined;
  /** The agent asks its user before each signature. */
  confirm?: boolean | undefined;
}

/** RFC 9987 §8.2 */
const LIFETIME = 1;
const CONFIRM = 2;

/** A misspelt or mistyped constraint would otherwise leave the key without it. */
export function checkConstraints(constraints: KeyConstraints | undefined): KeyConstraints {
  const { lifetime, confirm = false } = optionGroup('constraints', constraints, ['lifetime', 'confirm']);
  if (typeof confirm !== 'boolean') throw new SshError('INVALID_ARGUMENT', 'The option confirm must be true or false.');
  if (lifetime === undefined) return { confirm };
  return { confirm, lifetime: numberOption('lifetime', lifetime, 0, 1, 0xffff_ffff) };
}

export function encodeConstraints({ lifetime, confirm }: KeyConstraints): Uint8Array {
  const writer = new Writer();
  if (lifetime !== undefined) writer.byte(LIFETIME).uint32(lifetime);
  if (confirm) writer.byte(CONFIRM);
  return writer.finish();
}

/** Reads to the end. Throws at any other constraint, since a key must not be held without a limit that was asked for. */
export function readConstraints(reader: Reader): KeyConstraints {
  const constraints: KeyConstraints = {};
  while (reader.remaining > 0) {
    const type = reader.byte();
    if (type === LIFETIME && constraints.lifetime === undefined) constraints.lifetime = reader.uint32();
    else if (type === CONFIRM) constraints.confirm = true;
    else reader.fail(`constraint ${type} is unknown or repeated`);
  }
  return constraints;
}
