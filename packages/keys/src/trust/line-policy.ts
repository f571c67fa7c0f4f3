/** What the options of an authorized_keys line mean (sshd(8)). */
import { printable } from '@hawser/wire';
import { badLine } from '../files/lines.ts';
import { addressListProblem, kindOfPattern } from './address-patterns.ts';
import { isEndpoint } from './endpoints.ts';
import type { KeyOption } from './key-options.ts';
import { PERMISSIONS, type KeyRestrictions } from './restrictions.ts';

export interface LinePolicy {
  /** The line's key is a CA, and admits the certificates that it signed. */
  isAuthority: boolean;
  /** A certificate must list one of these, in place of the user's name. */
  principals?: readonly string[];
  /** The last second in which the line counts. */
  expiry?: bigint;
  restrictions: KeyRestrictions;
}

type Permission = (typeof PERMISSIONS)[number];

interface Draft extends LinePolicy {
  restrictions: { -readonly [Name in keyof KeyRestrictions]: KeyRestrictions[Name] };
  readonly forbidden: Set<Permission>;
}

/** Each can also be written with `no-`. We never run ~/.ssh/rc, so user-rc has nothing to switch. */
const SWITCHES: Readonly<Record<string, readonly Permission[]>> = {
  pty: ['pty'],
  'agent-forwarding': ['agentForwarding'],
  'port-forwarding': ['portForwarding'],
  'x11-forwarding': ['x11Forwarding'],
  'user-rc': [],
};

const WITH_VALUE = ['command', 'from', 'principals', 'expiry-time', 'permitopen', 'permitlisten'] as const;

/** Throws for an option that we would not enforce: passing over it would grant more than the line says. */
export function policyOf(options: readonly KeyOption[]): LinePolicy {
  const draft: Draft = { isAuthority: false, restrictions: {}, forbidden: new Set() };
  for (const { name, value } of options) {
    if (name === '') throw badLine('The options have a comma too many.');
    const keyword = name.toLowerCase();
    const withValue = WITH_VALUE.find((each) => each === keyword);
    if (withValue) {
      if (value === undefined) throw badLine(`The option ${keyword} needs a value: ${keyword}="…".`);
      applyValue(draft, withValue, value);
    } else if (!applyFlag(draft, keyword)) {
      throw badLine(`The option ${printable(name, { maxLength: 40 })} is not supported, so this line grants nothing.`);
    } else if (value !== undefined) {
      throw badLine(`The option ${keyword} takes no value.`);
    }
  }
  const { forbidden, ...policy } = draft;
  if (policy.principals && !policy.isAuthority) throw badLine('The option principals needs cert-authority.');
  for (const permission of forbidden) policy.restrictions[permission] = false;
  return policy;
}

/** False if there is no such flag. As in sshd, a later one overrides an earlier one. */
function applyFlag(draft: Draft, keyword: string): boolean {
  const switched = keyword.replace(/^no-/, '');
  if (keyword === 'cert-authority') draft.isAuthority = true;
  else if (keyword === 'restrict') for (const permission of PERMISSIONS) draft.forbidden.add(permission);
  else if (keyword === 'verify-required') draft.restrictions.verifyRequired = true;
  else if (!Object.hasOwn(SWITCHES, switched)) return false;
  else {
    for (const permission of SWITCHES[switched] ?? []) {
      if (switched === keyword) draft.forbidden.delete(permission);
      else draft.forbidden.add(permission);
    }
  }
  return true;
}

function applyValue(draft: Draft, keyword: (typeof WITH_VALUE)[number], value: string): void {
  const { restrictions } = draft;
  const once = (earlier: unknown) => {
    if (earlier !== undefined) throw badLine(`The option ${keyword} is given twice.`);
  };
  // What would be run or compared is not what was written.
  if (value.includes('\uFFFD') || value.includes('\0')) {
    throw badLine(`The ${keyword} holds bytes that are not UTF-8 text. Save the file as UTF-8.`);
  }
  switch (keyword) {
    case 'command':
      once(restrictions.command);
      restrictions.command = value;
      break;
    case 'from':
      once(restrictions.from);
      restrictions.from = [addressList(value)];
      break;
    case 'principals':
      once(draft.principals);
      draft.principals = value.split(',').filter((name) => name !== '');
      if (draft.principals.length === 0) throw badLine('The option principals lists no names.');
      break;
    case 'expiry-time': {
      const expiry = expiryTime(value);
      if (draft.expiry === undefined || expiry < draft.expiry) draft.expiry = expiry;
      break;
    }
    case 'permitopen':
      restrictions.permitOpen = [...(restrictions.permitOpen ?? []), endpoint(keyword, value)];
      break;
    case 'permitlisten': {
      const place = value.includes(':') ? value : `*:${value}`;
      restrictions.permitListen = [...(restrictions.permitListen ?? []), endpoint(keyword, place)];
    }
  }
}

function addressList(value: string): string[] {
  const patterns = value.split(',');
  const problem = addressListProblem(patterns);
  if (problem !== undefined) throw badLine(`The option from ${problem}.`);
  if (patterns.some((pattern) => kindOfPattern(pattern) === 'address')) return patterns;
  throw badLine('The option from admits no address. Names are not looked up, so list addresses or CIDR ranges.');
}

function endpoint(keyword: string, value: string): string {
  if (isEndpoint(value)) return value;
  throw badLine(`The option ${keyword} must be "host:port", with a port from 1 to 65535 or *.`);
}

/** YYYYMMDD[HHMM[SS]], in local time unless Z follows. */
function expiryTime(value: string): bigint {
  const match = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z|UTC)?$/i.exec(value);
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone] = match ?? [];
  const time = [[year, month, day].join('-'), [hour, minute, second].join(':')].join('T');
  // Date would take 30 February for a day in March.
  const inUtc = new Date(`${time}Z`);
  if (!match || Number.isNaN(inUtc.getTime()) || !inUtc.toISOString().startsWith(time)) {
    throw badLine('The option expiry-time must be a time as YYYYMMDD, YYYYMMDDHHMM or YYYYMMDDHHMMSS, with Z for UTC.');
  }
  return BigInt((zone ? inUtc : new Date(time)).getTime() / 1000);
}
