/** The interval of -V, and how ssh-keygen prints one. Times are seconds since 1970. */
import { parseSeconds } from '@hawser/keys';
import { Failure } from '../failure.ts';

export interface Validity {
  readonly validAfter: bigint;
  readonly validBefore: bigint;
}

const FOREVER = 2n ** 64n - 1n;
export const ALWAYS_VALID: Validity = { validAfter: 0n, validBefore: FOREVER };

/** The end of the year 9999. */
const LAST_DATE = 253_402_300_799n;

export function parseValidity(text: string, now: bigint): Validity {
  const [first = '', second, ...others] = text.split(':');
  // A lone length starts on a whole minute, at least 59 seconds ago, for servers whose clocks are behind.
  const [validAfter, validBefore] =
    second === undefined && first.startsWith('+')
      ? [((now - 59n) / 60n) * 60n, parseTime(first, now)]
      : [first === 'always' ? 0n : parseTime(first, now), second === 'forever' ? FOREVER : parseTime(second, now)];
  if (validAfter === undefined || validBefore === undefined || others.length > 0 || validBefore > FOREVER) {
    throw new Failure(`Cannot read the validity "${text}". Give one such as +52w, -5m:+1h or 20300101:forever.`);
  }
  if (validBefore <= validAfter) throw new Failure(`The validity "${text}" does not end after it starts.`);
  return { validAfter, validBefore };
}

function parseTime(text: string | undefined = '', now: bigint): bigint | undefined {
  if (/^0x[\da-f]+$/i.test(text)) return BigInt(text);
  if (!/^[+-]/.test(text)) return parseDate(text);
  const seconds = parseSeconds(text.slice(1));
  if (seconds === undefined) return undefined;
  const time = now + BigInt(text.startsWith('-') ? -seconds : seconds);
  return time < 0n ? undefined : time;
}

/** YYYYMMDD[HHMM[SS]], in local time unless Z or UTC follows. */
function parseDate(text: string): bigint | undefined {
  const found = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z|UTC)?$/i.exec(text);
  if (!found) return undefined;
  const [, year = '', month = '', day = '', hour = '00', minute = '00', second = '00', utc] = found;
  const spelled = `${year}-${month}-${day}T${hour}:${minute}:${second}`;
  // Date would take the 30th of February for a day in March.
  if (new Date(`${spelled}Z`).getUTCDate() !== Number(day)) return undefined;
  const milliseconds = Date.parse(utc ? `${spelled}Z` : spelled);
  return milliseconds < 0 ? undefined : BigInt(milliseconds / 1000);
}

export function describeValidity({ validAfter, validBefore }: Validity): string {
  if (validBefore === FOREVER) return validAfter === 0n ? 'forever' : `after ${localTime(validAfter)}`;
  if (validAfter === 0n) return `before ${localTime(validBefore)}`;
  return `from ${localTime(validAfter)} to ${localTime(validBefore)}`;
}

function localTime(seconds: bigint): string {
  if (seconds > LAST_DATE) return `0x${seconds.toString(16)}`;
  const date = new Date(Number(seconds) * 1000);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, -'.000Z'.length);
}
