/** Times as certificates count them: whole seconds since 1970. */
import { SshError } from '@hawser/wire';

/** The last second that a Date can hold. */
const LAST_DATE = 8_640_000_000_000n;

/** A number counts milliseconds. */
export function epochSeconds(now: Date | number = Date.now()): bigint {
  const milliseconds = now instanceof Date ? now.getTime() : now;
  if (Number.isFinite(milliseconds)) return BigInt(Math.floor(milliseconds / 1000));
  throw new SshError('INVALID_ARGUMENT', 'now must be a Date, or a number of milliseconds such as Date.now().');
}

export function formatSeconds(seconds: bigint): string {
  if (seconds > LAST_DATE) return `${seconds} seconds after 1970`;
  return new Date(Number(seconds) * 1000).toISOString().replace('.000', '');
}
