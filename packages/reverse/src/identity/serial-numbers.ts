/** The identifier that a manager must know before the call (RFC 8071 §3.1, C6). It serves both SSH and TLS. */
import { printable, SshError } from '@hawser/wire';
import { named, type Verdict } from './identifier.ts';

type Answer = string | boolean | undefined;

/** Each is also its device's id. A function gives true for that, or else the id. */
export type SerialNumbers =
  readonly string[] | ReadonlySet<string> | ((serialNumber: string) => Answer | Promise<Answer>);

/** The shape of `getPeerCertificate().subject` in Node, where an attribute that is repeated is a list. */
export interface Subject {
  readonly serialNumber?: string | readonly string[] | undefined;
  readonly CN?: string | readonly string[] | undefined;
}

/** Checks the option, and gives a function that judges the subject of a certificate whose chain has been verified. */
export function serialNumberCheck(
  expected: SerialNumbers | undefined,
): (subject: Subject) => Promise<NonNullable<Verdict>> {
  const lookUp = typeof expected === 'function' ? expected : table(expected);
  return async ({ serialNumber = [], CN = [] }) => {
    // The common name counts only where there is no serialNumber at all, so that a certificate names one device.
    const [serial, ...others] = [[serialNumber].flat(), [CN].flat()].find(({ length }) => length > 0) ?? [];
    if (!serial || others.length > 0) {
      return { problem: "Its certificate's subject needs one serialNumber, or none and one common name." };
    }
    const answer = await lookUp(serial);
    const problem = `Its serial number "${printable(serial)}" is not among those expected.`;
    return named(answer === true ? serial : answer) ?? { problem };
  };
}

function table(expected: unknown): (serialNumber: string) => boolean {
  const serials = Array.isArray(expected) || expected instanceof Set ? new Set<unknown>(expected) : undefined;
  if (serials && [...serials].every((serial) => typeof serial === 'string')) return (serial) => serials.has(serial);
  throw new SshError('INVALID_ARGUMENT', 'The option serialNumbers must be a list or a Set of strings, or a function.');
}
