/** The command line of scp(1). */
import { existsSync } from 'node:fs';
import { UsageError } from '../failure.ts';
import { checkJumpFlags, type Invocation } from '../ssh/arguments.ts';
import { overridesOf } from '../ssh/config/overrides.ts';
import { getopt, type Flag } from '../ssh/getopt.ts';
import { checkWatchFlags, takeWatchFlags, WATCH_HELP, WATCH_VALUED, type WatchFlags } from '../watch/flags.ts';
import { parsePlace, type Place, type Server } from './places.ts';

export const HELP = `Usage: hawser scp [flags] source... target

Copies files to a server, from one, or between two. Each name is a local path,
[user@]host:path or scp://[user@]host[:port][/path]. Put ./ before a local name
that has a colon. Exits with 1 if any file failed, and with 255 if a connection
did (1 with -O). The flags are OpenSSH's, and go first.

Copying:
  -r             copy folders too, and follow the links in them
  -p             keep times and permissions
  -O             use the old SCP protocol, for a server without SFTP
  --resume       go on from what an interrupted copy left
  -q             show no progress, warning or banner

Connecting:
  -P PORT        the server's port
  -i FILE        a private key to log in with; can be repeated
  -J HOSTS       go through these jump hosts: [user@]host[:port],...
  -4, -6         use only IPv4, or only IPv6
  -c CIPHERS     the ciphers to offer, joined by commas
  -C             ask for compression
  -B             ask no questions
  -o NAME=VALUE  an ssh_config option; can be repeated
  -F FILE        read this in place of the default ssh_config files, or 'none'

Seeing inside the connection:
  -v             show each message, and the agreed algorithms, on standard error
${WATCH_HELP.join('\n')}
  --help         show this help`;

/** Those that we lack too, so that the error names the flag and not a letter of its value. */
const VALUED = 'cDFiJloPSX';
const AS_IN_SSH = ['4', '6', 'C', 'c', 'F', 'i', 'J', 'o', 'q', 'v'];
/** -3 and -s ask for what is the default. */
const OWN = ['3', 'B', 'O', 'P', 'p', 'r', 's', '-resume'];

/** What ssh_config says of this host's shell sessions does not apply. */
const SESSION = [
  'SessionType none',
  'RemoteCommand none',
  'ForkAfterAuthentication no',
  'ClearAllForwardings yes',
  'ForwardAgent no',
];

export interface Request {
  readonly sources: readonly Place[];
  readonly target: Place;
  readonly recursive: boolean;
  readonly preserve: boolean;
  readonly resume: boolean;
  readonly protocol: 'sftp' | 'scp';
  readonly mayShowProgress: boolean;
  readonly flags: readonly Flag[];
  readonly watch: WatchFlags;
}

export function parseRequest(args: readonly string[]): Request | 'help' {
  const { flags: given, rest, terminated } = getopt(args, VALUED, WATCH_VALUED);
  const { watch, others: flags } = takeWatchFlags(given);
  const has = (wanted: string) => flags.some(({ letter }) => letter === wanted);
  if (has('-help') || has('h')) return 'help';
  const unknown = flags.find(({ letter }) => !AS_IN_SSH.includes(letter) && !OWN.includes(letter));
  if (unknown) throw new UsageError(`The flag -${unknown.letter} is not supported. See 'hawser scp --help'.`);
  checkWatchFlags(watch);
  checkJumpFlags(flags);

  const late = terminated ? undefined : rest.find((word) => /^-./.test(word) && !existsSync(word));
  if (late) throw new UsageError(`Put ${late} before the names, or ./ before it if it is one.`);
  const sources = rest.map((word) => parsePlace(word));
  const target = sources.pop();
  const [first] = sources;
  if (!target || !first) throw new UsageError('Name a source and a target: hawser scp [flags] source... target');
  if (has('p') && sources.length > 1 && !first.server && /^\d{1,5}$/.test(first.path) && !existsSync(first.path)) {
    throw new UsageError(`There is no file "${first.path}". For a port, write -P ${first.path}.`);
  }

  // Without its colon, a server would become the name of a local file.
  if (
    ![...sources, target].some(({ server }) => server) &&
    /^[^/@]+@[^/]+$/.test(target.path) &&
    !existsSync(target.path)
  ) {
    throw new UsageError(`Write ${target.path}: for a server, with the colon, or ./${target.path} for a local name.`);
  }

  const protocol = flags.findLast(({ letter }) => letter === 'O' || letter === 's')?.letter === 'O' ? 'scp' : 'sftp';
  const resume = has('-resume');
  if (resume && protocol === 'scp') throw new UsageError('The old protocol cannot resume. Leave out -O or --resume.');
  if (resume && sources.some(({ server }) => !server === !target.server)) {
    throw new UsageError('--resume works only between this machine and a server. Leave it out.');
  }
  const mayShowProgress = !has('q') && !has('v') && !watch.trace;
  return { sources, target, recursive: has('r'), preserve: has('p'), resume, protocol, mayShowProgress, flags, watch };
}

/** What `hawser ssh` would have been given. A URL's port wins over -P, and the last -P over the others. */
export function invocationFor({ flags, watch }: Request, { destination, hasPort }: Server): Invocation {
  const values = (wanted: string) => flags.filter(({ letter }) => letter === wanted).map(({ value }) => value);
  const shared = flags.filter(({ letter }) => AS_IN_SSH.includes(letter));
  const ports = hasPort ? [] : values('P').slice(-1);
  return {
    destination,
    command: undefined,
    printConfig: false,
    configFile: values('F').at(-1),
    logFile: undefined,
    stdioForward: undefined,
    verbosity: values('v').length,
    overrides: [
      ...SESSION,
      ...values('B').map(() => 'BatchMode yes'),
      ...overridesOf(shared, shared.length),
      ...ports.map((value) => ({ keyword: 'Port', value, source: '-P' })),
    ],
    watch,
  };
}
