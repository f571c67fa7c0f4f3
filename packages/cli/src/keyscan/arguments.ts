/** The command line of ssh-keyscan(1). */
import { parseSeconds } from '@hawser/keys';
import { Failure, UsageError } from '../failure.ts';
import { KEY_FAMILIES } from '../keygen/key-types.ts';
import { getopt } from '../ssh/getopt.ts';

export const HELP = `Usage: hawser keyscan [-cDHq] [-f file] [-p port] [-T timeout] [-t types] [host...]

Prints the host keys of servers as lines for known_hosts. Nothing proves whose
keys they are, so check their fingerprints before you trust them. Exits with 1
if it found none.

Flags, as in OpenSSH:
  -p PORT     the servers' port (22)
  -t TYPES    the keys to ask for, joined by commas (rsa,ecdsa,ed25519)
  -T SECONDS  how long to wait for each key (5)
  -f FILE     read hosts from a file, or '-'; a line is ADDRESS,... [NAME,...]
  -H          hash the names
  -c          ask for certificates, and print them without a name
  -D          print SSHFP records
  -q          do not show the servers' identifications
  --help      show this help`;

export interface Invocation {
  readonly hosts: readonly string[];
  readonly files: readonly string[];
  readonly port: number;
  /** In milliseconds. */
  readonly timeout: number;
  /** The types of key to ask for, one connection to each pattern. */
  readonly families: readonly RegExp[];
  readonly certificates: boolean;
  readonly hash: boolean;
  readonly sshfp: boolean;
  readonly quiet: boolean;
}

const LONGEST_TIMEOUT = 24 * 86400;

export function parseArguments(args: readonly string[]): Invocation | 'help' {
  const { flags, rest: hosts } = getopt(args, 'fOpTt');
  const values = (wanted: string) => flags.filter(({ letter }) => letter === wanted).map(({ value }) => value);
  const has = (letter: string) => values(letter).length > 0;
  if (has('-help') || has('h')) return 'help';
  const unknown = flags.find(({ letter }) => !'cDfHpqTt'.includes(letter));
  if (unknown) throw new UsageError(`The flag -${unknown.letter} is not supported. See 'hawser keyscan --help'.`);
  if (hosts.length === 0 && !has('f')) throw new UsageError('Name a host, or a file of hosts with -f.');
  const late = hosts.find((host) => host.startsWith('-'));
  if (late !== undefined) throw new UsageError(`Put ${late} before the hosts.`);
  return {
    hosts,
    files: values('f'),
    port: parsePort(values('p').at(-1) ?? '22'),
    timeout: parseTimeout(values('T').at(-1) ?? '5'),
    families: [...new Set((values('t').at(-1) ?? 'rsa,ecdsa,ed25519').split(',').map(parseFamily))],
    certificates: has('c'),
    hash: has('H'),
    sshfp: has('D'),
    quiet: has('q'),
  };
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535) return Number(text);
  throw new UsageError(`The flag -p takes a port from 1 to 65535, not "${text}".`);
}

function parseTimeout(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds) return Math.min(seconds, LONGEST_TIMEOUT) * 1000;
  throw new UsageError(`The flag -T takes a time above zero, such as 5 or 1m, not "${text}".`);
}

/** A short name, or the full name of one of its types. */
function parseFamily(name: string): RegExp {
  const family = KEY_FAMILIES.get(name.toLowerCase()) ?? [...KEY_FAMILIES.values()].find((types) => types.test(name));
  if (family) return family;
  throw new Failure(`There is no key type "${name}". Choose from ${[...KEY_FAMILIES.keys()].join(', ')}.`);
}
