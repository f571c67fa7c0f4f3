import { Option } from 'commander';
import { UsageError } from '../failure.ts';
import { defineCommand, parseFlags } from '../flags.ts';

export interface InspectFlags {
  readonly capture: string;
  readonly keylog?: string;
  readonly keys?: string;
  readonly showSecrets?: true;
  readonly json?: true;
  readonly html?: string;
  readonly wireshark?: string;
}

/** Undefined if the user asked for help. */
export function parseInspectFlags(args: readonly string[]): InspectFlags | undefined {
  const command = defineCommand('inspect', 'Decrypts and explains the SSH connections in a capture.')
    .argument('<capture>', 'a pcap or pcapng file, or - for standard input')
    .option('--keylog <file>', "the shared secrets, in Wireshark's format")
    .option('--keys <file>', 'the raw keys and IVs')
    .option('--show-secrets', 'show passwords and session keys')
    .addOption(new Option('--json', 'print one JSON document').conflicts(['html', 'wireshark']))
    .addOption(new Option('--html <file>', 'write a self-contained page').conflicts('wireshark'))
    .option('--wireshark <dir>', 'write a Lua dissector and its data')
    .addHelpText('after', '\nExits with 0; 3 if only a part could be read; 1 for a failure; 2 for a bad command line.');
  if (!parseFlags(command, args)) return undefined;
  const flags = { ...command.opts<Omit<InspectFlags, 'capture'>>(), capture: command.args[0] ?? '' };
  for (const name of ['keylog', 'keys', 'html', 'wireshark'] as const) {
    const path = flags[name];
    if (path === '' || path?.startsWith('-')) throw new UsageError(`--${name} needs a path after it.`);
  }
  return flags;
}
