/** One command line with two grammars: the letters are ssh's, and the long flags are ours. They may come in any order. */
import { UsageError } from '../failure.ts';
import { defineCommand, parseFlags } from '../flags.ts';
import { parseArguments, VALUED, type Invocation } from '../ssh/arguments.ts';
import { getopt } from '../ssh/getopt.ts';
import { addWatchFlags, checkWatchFlags, type WatchFlags } from '../watch/flags.ts';
import { addOperationFlags, type OperationFlags } from './flags.ts';

const DESCRIPTION =
  'Runs one NETCONF operation over SSH, and prints the reply as XML. ' +
  'Exits with 1 for an rpc-error, and with 255 for any other failure.';

const SSH_HELP = `
These flags are as in 'hawser ssh --help'. The port is 830 unless one is named.
  -p PORT  -l USER  -i FILE  -J HOSTS  -o NAME=VALUE  -F FILE  -P TAG
  -c CIPHERS  -m MACS  -C  -4  -6  -G  -q  -v  -E FILE`;

/** Those of terminals, forwarding and the background. */
const NOT_FOR_NETCONF = 'ADefgLNnQRtVWXY';

/** What ssh_config says of this host's shell sessions does not apply. */
const SESSION = [
  'SessionType subsystem',
  'RemoteCommand none',
  'ForkAfterAuthentication no',
  'ClearAllForwardings yes',
];

export interface Request {
  readonly invocation: Invocation;
  /** The operation and its file. */
  readonly words: readonly string[];
  readonly flags: OperationFlags;
}

/** Undefined if the user asked for help, which has then been printed. */
export function parseRequest(args: readonly string[]): Request | undefined {
  const command = addWatchFlags(addOperationFlags(defineCommand('netconf', DESCRIPTION)))
    .usage('[ssh flags] [options] [user@]host OPERATION [FILE]')
    .addHelpText('after', SSH_HELP);
  const rest = [...args];
  const ours: string[] = [];
  const words: string[] = [];
  const beforeHost: string[] = [];
  const afterHost: string[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') {
      words.push(...rest.splice(0));
    } else if (word.startsWith('--') || word === '-h') {
      const takesValue = command.options.some(({ long, required }) => long === word && required);
      ours.push(word, ...rest.splice(0, takesValue ? 1 : 0));
    } else if (/^-./.test(word)) {
      const takesValue = new RegExp(`^-[^${VALUED}]*[${VALUED}]$`).test(word);
      (words.length === 0 ? beforeHost : afterHost).push(word, ...rest.splice(0, takesValue ? 1 : 0));
    } else {
      words.push(word);
    }
  }
  if (!parseFlags(command, ours)) return undefined;

  const unfit = getopt([...beforeHost, ...afterHost], VALUED).flags.find(({ letter }) =>
    NOT_FOR_NETCONF.includes(letter),
  );
  if (unfit) throw new UsageError(`The flag -${unfit.letter} has no use in NETCONF. See 'hawser netconf --help'.`);
  const [destination, ...operation] = words;
  if (!destination || destination.startsWith('-'))
    throw new UsageError('Name the host: hawser netconf [flags] [user@]host OPERATION');
  const parsed = parseArguments([...beforeHost, destination, ...afterHost]);
  if (typeof parsed === 'string' || 'query' in parsed) throw new UsageError("See 'hawser netconf --help'.");
  const flags = command.opts<OperationFlags & WatchFlags>();
  checkWatchFlags(flags);
  const invocation = { ...parsed, command: 'netconf', watch: flags, overrides: [...SESSION, ...parsed.overrides] };
  return { invocation, words: operation, flags };
}
