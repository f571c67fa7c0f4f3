/** Limits on a login, whether they come from authorized_keys, a certificate or the application. */
import { printable, SshError } from '@hawser/wire';
import { addressListProblem, matchesAddress } from './address-patterns.ts';
import { commonEndpoints, isEndpoint } from './endpoints.ts';

/** The server enforces these. A field that is missing restricts nothing. */
export interface KeyRestrictions {
  /** Run in place of whatever the client asks for. An empty command is still a restriction. */
  readonly command?: string;
  /** Lists of addresses, CIDR ranges and wildcards, with `!` to exclude. The client must match every list. */
  readonly from?: readonly (readonly string[])[];
  /** The signature must come from a security key that checked a PIN or a fingerprint. */
  readonly verifyRequired?: boolean;
  /** False forbids, here and in the next three. */
  readonly pty?: boolean;
  readonly agentForwarding?: boolean;
  readonly portForwarding?: boolean;
  readonly x11Forwarding?: boolean;
  /** The only `host:port` destinations that may be opened. Either half may be `*`. An empty list permits none. */
  readonly permitOpen?: readonly string[];
  /** Likewise, where the server may be asked to listen. */
  readonly permitListen?: readonly string[];
}

export const PERMISSIONS = ['pty', 'agentForwarding', 'portForwarding', 'x11Forwarding'] as const;

/** The stricter of both in every field. Throws INVALID_ARGUMENT for whatever it would otherwise have to pass over. */
export function combineRestrictions(a: KeyRestrictions, b: KeyRestrictions): KeyRestrictions {
  checkRestrictions(a);
  checkRestrictions(b);
  const command = a.command ?? b.command;
  if (b.command !== undefined && b.command !== command) throw mistake('Two different commands are forced.');
  const from = [...(a.from ?? []), ...(b.from ?? [])];
  const permitOpen = permittedByBoth(a.permitOpen, b.permitOpen);
  const permitListen = permittedByBoth(a.permitListen, b.permitListen);
  const forbidden = PERMISSIONS.filter((name) => a[name] === false || b[name] === false);
  return {
    ...(command !== undefined && { command }),
    ...(from.length > 0 && { from }),
    ...((a.verifyRequired === true || b.verifyRequired === true) && { verifyRequired: true }),
    ...Object.fromEntries(forbidden.map((name) => [name, false])),
    ...(permitOpen && { permitOpen }),
    ...(permitListen && { permitListen }),
  };
}

/** Whether a client at `address` may log in. Where there is a `from`, one whose address is not known may not. */
export function allowsAddress({ from = [] }: KeyRestrictions, address: string | undefined): boolean {
  return from.every((patterns) => address !== undefined && matchesAddress(patterns, address));
}

function permittedByBoth(a?: readonly string[], b?: readonly string[]): readonly string[] | undefined {
  return a && b ? commonEndpoints(a, b) : (a ?? b);
}

function checkRestrictions(restrictions: unknown): void {
  if (typeof restrictions !== 'object' || restrictions === null || Symbol.iterator in restrictions) {
    throw mistake('Restrictions must be a plain object.');
  }
  if ('then' in restrictions) throw mistake('Restrictions must be a plain object. Is an await missing?');
  for (const [name, value] of Object.entries(restrictions)) {
    const problem = fieldProblem(name, value);
    if (problem !== undefined) throw mistake(`The restriction ${printable(name, { maxLength: 40 })} ${problem}.`);
  }
}

/** Undefined is a mistake too: `{ command: commands[name] }` must not give a shell to a name that is not listed. */
function fieldProblem(name: string, value: unknown): string | undefined {
  if (name === 'command') return typeof value === 'string' ? undefined : 'must be a string';
  if (name === 'verifyRequired' || PERMISSIONS.some((permission) => permission === name)) {
    return typeof value === 'boolean' ? undefined : 'must be true or false';
  }
  if (name === 'permitOpen' || name === 'permitListen') {
    return Array.isArray(value) && value.every(isEndpoint) ? undefined : "must be a list of 'host:port'";
  }
  if (name !== 'from') return 'is unknown';
  if (!Array.isArray(value) || !value.every(isStringList)) return "must be a list of lists, such as [['10.0.0.0/8']]";
  return addressListProblem(value.flat());
}

function isStringList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}

function mistake(message: string): SshError {
  return new SshError('INVALID_ARGUMENT', message);
}
