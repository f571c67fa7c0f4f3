import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError } from '../failure.ts';
import { collect, defineCommand, parseFlags } from '../flags.ts';

export interface ConformFlags {
  /** Undefined only with --list. */
  readonly role: 'server' | 'client' | undefined;
  /** The server's address, or the client's command. */
  readonly words: readonly string[];
  readonly listen?: string;
  readonly login?: string;
  readonly identity?: string;
  readonly passwordFile?: string;
  readonly passwordEnv?: string;
  readonly trustHost?: readonly string[];
  readonly hostKey?: readonly string[];
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
  readonly list?: true;
  readonly json?: true;
  readonly junit?: string;
  readonly html?: string;
  readonly baseline?: string;
  readonly writeBaseline?: string;
  readonly compare?: string | true;
  readonly concurrency?: number;
  readonly timeout?: number;
  readonly patience?: number;
}

/** Stands between the two commands of `client --compare`. */
export const VERSUS = ':::';

const NOTES = `
In a client's command, {host}, {port}, {user}, {password}, {identity},
{known_hosts} and {fingerprint} are filled in:
  hawser conform client -- ssh -F none -p {port} -i {identity} \\
      -o UserKnownHostsFile={known_hosts} -o BatchMode=yes {user}@{host} true

It is for endpoints that you run yourself.
Exits with 0; 1 if a MUST failed; 2 if the target could not be tested.`;

function define(): Command {
  const patterns = (value: string, earlier?: readonly string[]) => [...(earlier ?? []), ...value.split(',')];
  return defineCommand('conform', 'Checks an SSH server or client against the RFCs.')
    .usage('(server HOST[:PORT] | server --listen ADDR:PORT | client -- COMMAND...) [options]')
    .argument('[words...]')
    .option('--listen <addr:port>', 'wait for a device that calls home')
    .option('-l, --login <user>', 'the name to log in under')
    .option('-i, --identity <file>', 'the private key to log in with')
    .option('--password-file <file>', 'a file whose first line is the password')
    .addOption(new Option('--password-env <name>', 'a variable that holds the password').conflicts('passwordFile'))
    .option('--trust-host <fingerprint>', "the server's host key, which a password needs; can be repeated", collect)
    .option('--host-key <file>', 'a private host key that the client already trusts; can be repeated', collect)
    .option('--only <patterns>', "ids or sections, as in packet,'RFC 4252 §7',4254:5", patterns)
    .option('--skip <patterns>', 'leave these out', patterns)
    .option('--list', 'list the checks, and run none')
    .option('--json', 'print one JSON document')
    .option('--junit <file>', 'write JUnit XML')
    .option('--html <file>', 'write a self-contained page')
    .option('--baseline <file>', 'the ids of known failures, one on each line')
    .option('--write-baseline <file>', "write this run's failures as a baseline")
    .option(
      '--compare [other]',
      `a second HOST:PORT, or a report saved from --json; alone, two commands around ${VERSUS}`,
    )
    .option('--concurrency <count>', 'the most checks at once (default: 4)', number(1, 32, 1))
    .option('--timeout <seconds>', 'for each answer (default: 5)', number(0.001, 86_400, 1000))
    .option(
      '--patience <seconds>',
      "for a server that throttles, or a device's call (default: 120)",
      number(0.001, 86_400, 1000),
    )
    .addHelpText('after', NOTES);
}

function number(min: number, max: number, scale: number): (text: string) => number {
  return (text) => {
    if (Number(text) >= min && Number(text) <= max) return Number(text) * scale;
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`);
  };
}

/** Undefined if the user asked for help. */
export function parseConformFlags(args: readonly string[]): ConformFlags | undefined {
  const command = define();
  if (!parseFlags(command, args)) return undefined;
  const [role, ...words] = command.args;
  const given = command.opts<Omit<ConformFlags, 'role' | 'words'>>();
  if (role !== 'server' && role !== 'client' && !(role === undefined && given.list)) {
    throw new UsageError("Say what to check: 'server HOST:PORT' or 'client -- COMMAND'. See 'hawser conform --help'.");
  }
  const flags: ConformFlags = { ...given, role, words };
  const broken = flags.list ? undefined : rulesFor(flags).find(([isBroken]) => isBroken);
  if (broken) throw new UsageError(broken[1]);
  return flags;
}

function rulesFor(flags: ConformFlags): [isBroken: boolean, message: string][] {
  const has = (...names: (keyof ConformFlags)[]) => names.some((name) => flags[name] !== undefined);
  const { words, compare } = flags;
  const paths = [flags.junit, flags.html, flags.writeBaseline];
  const pathRule: [boolean, string] = [
    paths.some((path) => path === '' || path?.startsWith('-')),
    '--junit, --html and --write-baseline each need a path after them.',
  ];
  if (flags.role === 'client') {
    return [
      pathRule,
      [words.length === 0, "Give the client's command after --, with {port} in it."],
      [
        has('listen', 'passwordFile', 'passwordEnv', 'trustHost'),
        '--listen, --trust-host and the password flags are for a server.',
      ],
      [
        compare === true && words.filter((word) => word === VERSUS).length !== 1,
        `Give --compare a saved report, or put ${VERSUS} between two commands.`,
      ],
    ];
  }
  return [
    pathRule,
    [words.length + Number(has('listen')) !== 1, 'Name one server, as HOST:PORT or with --listen ADDR:PORT.'],
    [has('hostKey'), "--host-key is for a client. Pin a server's key with --trust-host."],
    [
      has('login') !== has('identity', 'passwordFile', 'passwordEnv'),
      '-l USER goes with -i KEY, --password-file or --password-env. Give both, or neither.',
    ],
    [compare === true, 'Give --compare a second HOST:PORT, or a report saved from --json.'],
  ];
}
