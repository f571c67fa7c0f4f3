/** The flags that show or record what is inside a connection. No file or variable can stand in for them. */
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../failure.ts';

export interface WatchFlags {
  readonly trace?: true | undefined;
  readonly showSecrets?: true | undefined;
  readonly keylog?: string | undefined;
  readonly capture?: string | undefined;
}

const FLAGS = [
  { name: 'trace', flag: '--trace', file: false, help: 'show each SSH message and its fields on standard error' },
  { name: 'showSecrets', flag: '--show-secrets', file: false, help: 'with --trace, show passwords too' },
  { name: 'keylog', flag: '--keylog', file: true, help: 'append the secrets that decrypt a capture to this file' },
  { name: 'capture', flag: '--capture', file: true, help: "record as pcapng, for 'hawser inspect' or Wireshark" },
] as const;

export function addWatchFlags(command: Command): Command {
  for (const { flag, file, help } of FLAGS) command.option(file ? `${flag} <file>` : flag, help);
  return command;
}

/** For a command with OpenSSH's grammar: its lines of help, and what `getopt` needs to know. */
export const WATCH_HELP = FLAGS.map(({ flag, file, help }) => `  ${(file ? `${flag} FILE` : flag).padEnd(15)}${help}`);
export const WATCH_VALUED = FLAGS.filter(({ file }) => file).map(({ flag }) => flag);

/** Parts what `getopt` has read into these flags and the others. */
export function takeWatchFlags<Flag extends { readonly letter: string; readonly value: string }>(
  flags: readonly Flag[],
): { watch: WatchFlags; others: Flag[] } {
  const watch: Record<string, string | true> = {};
  const others: Flag[] = [];
  for (const given of flags) {
    const known = FLAGS.find(({ flag }) => flag === `-${given.letter}`);
    if (known) watch[known.name] = known.file ? given.value : true;
    else others.push(given);
  }
  return { watch, others };
}

export const SAME_FILE = '--keylog and --capture name the same file. Give each its own.';

export function checkWatchFlags(flags: WatchFlags): void {
  const { trace, showSecrets, keylog, capture } = flags;
  if (showSecrets && !trace) throw new UsageError('--show-secrets needs --trace.');
  for (const { name, flag } of FLAGS) {
    const path = flags[name];
    if (typeof path === 'string' && /^(?:-|$)/.test(path))
      throw new UsageError(`${flag} needs the name of a file after it. Put ./ before one that starts with a dash.`);
  }
  if (keylog !== undefined && capture !== undefined && resolve(keylog) === resolve(capture))
    throw new UsageError(SAME_FILE);
}

/** The first of these flags that was given. */
export function givenWatchFlag(flags: WatchFlags): string | undefined {
  return FLAGS.find(({ name }) => flags[name] !== undefined)?.flag;
}
