/** The command line of ssh(1). */
import { UsageError } from '../failure.ts';
import { parseDirective, type Directive } from './config/directive.ts';
import { getopt, type Flag } from './getopt.ts';

export const HELP = `Usage: hawser ssh [flags] [user@]host [command...]

Runs a command on a server, or a shell without a terminal. Exits with the
command's status, or with 255 if there is none.

Flags, as in OpenSSH:
  -p PORT        the server's port
  -l USER        the name to log in under
  -i FILE        a private key to log in with; can be repeated
  -A, -a         let the server use your agent, or do not (the default)
  -o NAME=VALUE  an ssh_config option; can be repeated
  -F FILE        read this in place of the default ssh_config files, or 'none'
  -c CIPHERS     the ciphers to offer, joined by commas; a leading +, - or ^
                 adds to the defaults, takes from them or goes before them
  -m MACS        the MACs to offer, likewise
  -C             ask for compression
  -Q QUERY       list algorithms, as with 'cipher' or 'kex'; see -Q help
  -n             do not read standard input
  -s             the command is the name of a subsystem
  -T             do not ask for a terminal (none ever is)
  -q             show no warning or banner
  -v             show each message, and the agreed algorithms, on standard error
  -V             show the version
  --help         show this help`;

/** Those that we lack too, so that the error names the flag and not a letter of its value. */
const VALUED = 'BbcDEeFIiJLlmOoPpQRSWw';

export interface Invocation {
  /** As it was typed, which may be an alias. */
  readonly host: string;
  /** Undefined asks for a shell. */
  readonly command: string | undefined;
  readonly subsystem: boolean;
  readonly configFile: string | undefined;
  readonly identityFiles: readonly string[];
  /** The flags that stand for an option, the winner first. */
  readonly directives: readonly Directive[];
}

export function parseArguments(args: readonly string[]): Invocation | { query: string } | 'help' | 'version' {
  const before = getopt(args, VALUED);
  const [destination, ...remainder] = before.rest;
  const after = before.terminated ? { flags: [], rest: remainder } : getopt(remainder, VALUED);
  const at = destination?.lastIndexOf('@') ?? -1;
  const user = destination !== undefined && at >= 0 ? [{ letter: 'l', value: destination.slice(0, at) }] : [];
  const flags = [...before.flags, ...user, ...after.flags];
  const values = (wanted: string) => flags.filter(({ letter }) => letter === wanted).map(({ value }) => value);
  const has = (letter: string) => values(letter).length > 0;

  if (has('-help') || has('h')) return 'help';
  if (has('V')) return 'version';
  const [query] = values('Q');
  if (query !== undefined) return { query };
  const directives = directivesOf(flags);
  const host = destination?.slice(at + 1);
  if (!host) throw new UsageError('Name the host: hawser ssh [flags] [user@]host [command...]');
  if (destination?.includes('://')) throw new UsageError('Give the server as user@host and -p PORT, not as a URL.');
  // Like OpenSSH, we leave quoting to the user: the remote shell splits the words again.
  const command = after.rest.join(' ') || undefined;
  if (has('s') && command === undefined) throw new UsageError('With -s, name the subsystem after the host.');
  return { host, command, subsystem: has('s'), configFile: values('F').at(-1), identityFiles: values('i'), directives };
}

/** In OpenSSH the first of -p, -l and -o wins, while the other flags override all that came before. */
function directivesOf(flags: readonly Flag[]): Directive[] {
  const directives: Directive[] = [];
  for (const { letter, value } of flags) {
    const option = (keyword: string, word = value): Directive => ({
      keyword,
      place: `-${letter}`,
      words: () => [word],
    });
    if (letter === 'p') directives.push(option('Port'));
    else if (letter === 'l') directives.push(option('User'));
    else if (letter === 'o') directives.push(...parseDirective(value, '-o'));
    else if (letter === 'A') directives.unshift(option('ForwardAgent', 'yes'));
    else if (letter === 'a') directives.unshift(option('ForwardAgent', 'no'));
    else if (letter === 'c') directives.unshift(option('Ciphers'));
    else if (letter === 'm') directives.unshift(option('MACs'));
    else if (letter === 'C') directives.unshift(option('Compression', 'yes'));
    else if (letter === 'n') directives.unshift(option('StdinNull', 'yes'));
    else if (letter === 'q') directives.unshift(option('LogLevel', 'quiet'));
    else if (letter === 'v') directives.unshift(option('LogLevel', 'debug'));
    else if (!['F', 'i', 's', 'T'].includes(letter)) {
      throw new UsageError(`The flag -${letter} is not supported. See 'hawser ssh --help'.`);
    }
  }
  return directives;
}
