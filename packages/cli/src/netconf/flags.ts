/** The flags of a NETCONF operation, which `netconf` and `manage` share. */
import { InvalidArgumentError, Option, type Command } from 'commander';

export interface OperationFlags {
  readonly filter?: string;
  readonly source?: string;
  readonly target?: string;
  readonly defaultOperation?: 'merge' | 'replace' | 'none';
  readonly commit?: true;
  readonly stream?: string;
  readonly count?: number;
  readonly timeout?: number;
  readonly base?: '1.0' | '1.1';
}

export const OPERATIONS_HELP = `
NETCONF operations:
  get                 configuration and state
  get-config          the configuration
  edit-config FILE    change it; a device that has only a candidate is locked,
                      edited and committed
  rpc FILE            send each rpc of the file, until one fails
  subscribe           print notifications until stopped
  commit, discard-changes, validate
                      act on the candidate
  capabilities        list the server's, one a line

FILE may be - for standard input.`;

const DATASTORES = ['running', 'candidate', 'startup'];

function operationOptions(): Option[] {
  return [
    new Option('--filter <xml|file>', 'the subtree to get, or the notifications to take'),
    new Option('--source <datastore>', 'what to get or validate').choices(DATASTORES),
    new Option('--target <datastore>', 'what to edit').choices(['running', 'candidate']),
    new Option('--default-operation <name>', 'how to edit').choices(['merge', 'replace', 'none']),
    new Option('--commit', 'lock the candidate, edit it and commit'),
    new Option('--stream <name>', 'the stream to subscribe to (default: NETCONF)'),
    new Option('--count <n>', 'stop after this many notifications').argParser(positive(/^\d+$/, 'a whole number')),
    new Option('--timeout <seconds>', 'how long the server may keep us waiting (default: 120)').argParser(
      positive(/^\d*\.?\d+$/, 'a number of seconds'),
    ),
    new Option('--base <version>', 'offer only this version; 1.0 has the old framing').choices(['1.0', '1.1']),
  ];
}

export function addOperationFlags(command: Command): Command {
  for (const option of operationOptions()) command.addOption(option);
  return command.addHelpText('after', OPERATIONS_HELP);
}

/** Those that were given, as they are spelt. */
export function givenFlags(flags: OperationFlags): string[] {
  return operationOptions()
    .filter((option) => option.attributeName() in flags)
    .map((option) => `--${option.name()}`);
}

function positive(form: RegExp, what: string): (text: string) => number {
  return (text) => {
    if (form.test(text) && Number(text) > 0) return Number(text);
    throw new InvalidArgumentError(`Give ${what} above 0.`);
  };
}
