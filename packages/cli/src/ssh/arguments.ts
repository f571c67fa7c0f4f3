/** The command line of ssh(1). */
import { UsageError } from '../failure.ts';
import { checkWatchFlags, takeWatchFlags, WATCH_HELP, WATCH_VALUED, type WatchFlags } from '../watch/flags.ts';
import type { Override } from './config/options.ts';
import { overridesOf } from './config/overrides.ts';
import { getopt, type Flag } from './getopt.ts';

export const HELP = `Usage: hawser ssh [flags] [user@]host [command...]
       hawser ssh [flags] ssh://[user@]host[:port] [command...]

Runs a command or a shell on a server. Exits with the command's status, or
with 255 if there is none. The flags are OpenSSH's.

Connecting:
  -p PORT        the server's port
  -l USER        the name to log in under
  -i FILE        a private key to log in with; can be repeated
  -J HOSTS       go through these jump hosts: [user@]host[:port],...
  -4, -6         use only IPv4, or only IPv6
  -c CIPHERS     the ciphers to offer, joined by commas; a leading +, - or ^
                 adds to the defaults, takes from them or goes before them
  -m MACS        the MACs to offer, likewise
  -C             ask for compression

The session:
  -t, -T         ask for a terminal, or do not; -tt asks even if we have none
  -e CHAR        the escape character in place of ~, or 'none'
  -s             the command is the name of a subsystem
  -N             run nothing, and only forward
  -n             do not read standard input
  -f             go to the background once logged in

Forwarding (a socket's path can stand for either end of -L and -R):
  -L [ADDR:]PORT:HOST:PORT  listen here, and connect from the server
  -R [ADDR:]PORT:HOST:PORT  listen on the server, and connect from here;
                            port 0 has the server choose
  -D [ADDR:]PORT            a SOCKS proxy here
  -R [ADDR:]PORT            a SOCKS proxy on the server
  -W HOST:PORT   join standard input and output to this, from the server
  -g             let other machines connect to -L and -D ports
  -A, -a         let the server use your agent, or do not (the default)
  -X, -Y, -x     forward X11 as untrusted, as trusted, or not at all

Seeing inside the connection:
${WATCH_HELP.join('\n')}

Configuration and messages:
  -o NAME=VALUE  an ssh_config option; can be repeated
  -F FILE        read this in place of the default ssh_config files, or 'none'
  -P TAG         a tag for 'Match tagged'
  -G             print the configuration for this host, and do not connect
  -Q QUERY       list algorithms, as with 'cipher' or 'kex'; see -Q help
  -q             show no warning or banner
  -v             show each message, and the agreed algorithms, on standard error
  -E FILE        append messages to this file instead
  -V             show the version
  --help         show this help`;

/** Those that we lack too, so that the error names the flag and not a letter of its value. */
export const VALUED = 'BbcDEeFIiJLlmOoPpQRSWw';

export interface Invocation {
  /** As it was typed: `[user@]host`, where the host may be an alias, or an `ssh://` URL. */
  readonly destination: string;
  /** The words after the destination. `Settings` has what is to run. */
  readonly command: string | undefined;
  /** -G: print `configLines(settings)`, and do not connect. */
  readonly printConfig: boolean;
  /** -F */
  readonly configFile: string | undefined;
  /** -E */
  readonly logFile: string | undefined;
  /** -W */
  readonly stdioForward: { readonly host: string; readonly port: number } | { readonly path: string } | undefined;
  /** How many times -v was given. */
  readonly verbosity: number;
  /** The flags that stand for an option, the winner first. */
  readonly overrides: readonly Override[];
  readonly watch: WatchFlags;
}

export function parseArguments(args: readonly string[]): Invocation | { query: string } | 'help' | 'version' {
  const before = getopt(args, VALUED, WATCH_VALUED);
  const [destination, ...remainder] = before.rest;
  const after = before.terminated ? { flags: [], rest: remainder } : getopt(remainder, VALUED, WATCH_VALUED);
  const { watch, others: flags } = takeWatchFlags([...before.flags, ...after.flags]);
  const values = (wanted: string) => flags.filter(({ letter }) => letter === wanted).map(({ value }) => value);
  const has = (letter: string) => values(letter).length > 0;

  if (has('-help') || has('h')) return 'help';
  if (has('V')) return 'version';
  const [query] = values('Q');
  if (query !== undefined) return { query };
  const overrides = overridesOf(flags, takeWatchFlags(before.flags).others.length);
  checkWatchFlags(watch);
  if (!destination) throw new UsageError('Name the host: hawser ssh [flags] [user@]host [command...]');
  checkJumpFlags(flags);
  if (values('W').length > 1) throw new UsageError('There is only one standard input to forward. Give -W once.');
  if (has('s') && (has('N') || has('W')))
    throw new UsageError('-s runs a subsystem, and -N and -W run nothing. Give only one.');
  return {
    destination,
    // Like OpenSSH, we leave quoting to the user: the remote shell splits the words again.
    command: after.rest.join(' ') || undefined,
    printConfig: has('G'),
    configFile: values('F').at(-1),
    logFile: values('E').at(-1),
    stdioForward: values('W').map(parseStdioForward)[0],
    verbosity: values('v').length,
    overrides,
    watch,
  };
}

export function checkJumpFlags(flags: readonly Flag[]): void {
  const jumps = flags.filter(({ letter }) => letter === 'J').length;
  if (jumps > 1) throw new UsageError('Give -J once, with the jump hosts joined by commas.');
  const proxyCommand = /^\s*ProxyCommand[\s=]+(?![\s=]|none\s*$)/i;
  if (jumps > 0 && flags.some(({ letter, value }) => letter === 'o' && proxyCommand.test(value))) {
    throw new UsageError('-J and ProxyCommand are two ways to reach the host. Give only one.');
  }
}

function parseStdioForward(text: string): Invocation['stdioForward'] {
  if (text.includes('/')) return { path: text };
  const [, bracketed, plain, digits] = /^(?:\[([^\]]+)\]|([^:]+)):(\d+)$/.exec(text) ?? [];
  const [host, port] = [bracketed ?? plain, Number(digits)];
  if (host !== undefined && port >= 1 && port <= 65535) return { host, port };
  throw new UsageError(`-W takes host:port, [IPv6]:port or a socket's path, not "${text}".`);
}
