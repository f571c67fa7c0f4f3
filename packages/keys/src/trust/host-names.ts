/** The first field of a known_hosts line: a list of patterns, or one hashed name. */
import { defaultProvider, portableProvider } from '@hawser/crypto';
import { encodeUtf8, equalBytes, SshError } from '@hawser/wire';
import { decodeBase64, encodeBase64 } from '../base64.ts';
import { badLine } from '../files/lines.ts';
import { isLiteral, matchesHostPatterns } from './host-patterns.ts';

export const DEFAULT_PORT = 22;
const SHA1_LENGTH = 20;

export interface HostNames {
  /** `name` has been through `foldCase`. */
  matches(name: string): boolean;
  /** The names that are spelled out, as they are written. */
  literals(): string[];
}

/** How known_hosts spells a host and port. */
export function hostName(host: string, port: number): string {
  if (typeof host !== 'string' || host === '')
    throw new SshError('INVALID_ARGUMENT', 'The host must be a name or an address.');
  if (!Number.isInteger(port) || port < 1 || port > 65535) {
    throw new SshError('INVALID_ARGUMENT', 'The port must be a whole number from 1 to 65535.');
  }
  return port === DEFAULT_PORT ? host : `[${host}]:${port}`;
}

/** ASCII alone: by Unicode's rules the Kelvin sign would pass for a k. */
export function foldCase(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function readHostNames(field: string): HostNames {
  return field.startsWith('|') ? hashedName(field) : patternList(field);
}

/** The field that hides `name` from whoever reads the file. */
export function hashName(name: string): string {
  const salt = defaultProvider.random(SHA1_LENGTH);
  const hash = defaultProvider.hmac('sha1', salt)(encodeUtf8(foldCase(name)));
  return `|1|${encodeBase64(salt)}|${encodeBase64(hash)}`;
}

function patternList(field: string): HostNames {
  const patterns = foldCase(field).split(',');
  const matches = (name: string): boolean => matchesHostPatterns(patterns, name);
  return {
    matches,
    literals: () => field.split(',').filter((name) => name !== '' && isLiteral(name) && matches(foldCase(name))),
  };
}

/** `|1|salt|hash`, where the hash is the HMAC-SHA-1 of the name under the salt. */
function hashedName(field: string): HostNames {
  const parts = field.split('|');
  const [salt, hash] = parts.slice(2).map(decodeBase64);
  if (parts.length !== 4 || parts[1] !== '1' || salt?.length !== SHA1_LENGTH || hash?.length !== SHA1_LENGTH) {
    throw badLine('The hashed host name is damaged.');
  }
  return {
    // Each line has a salt of its own. Node would make two native objects for each, which cost more to collect than this.
    matches: (name) => equalBytes(portableProvider.hmac('sha1', salt)(encodeUtf8(name)), hash),
    literals: () => [],
  };
}
