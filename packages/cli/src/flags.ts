/** The flags of every command that does not have to follow OpenSSH's grammar. */
import { Command, CommanderError } from 'commander';
import { UsageError } from './failure.ts';

export function defineCommand(name: string, description: string): Command {
  return new Command(`hawser ${name}`)
    .description(description)
    .helpOption('-h, --help', 'show this help')
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
}

/** The parser of a flag that can be repeated. */
export function collect(value: string, earlier: readonly string[] | undefined): string[] {
  return [...(earlier ?? []), value];
}

/** False if the user asked for help, which has then been printed. */
export function parseFlags(command: Command, args: readonly string[]): boolean {
  try {
    command.parse(args, { from: 'user' });
    return true;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return false;
    const cause = error.message
      .replace(/^error: /, '')
      .replaceAll('\n', ' ')
      .replace(/\.$/, '');
    throw new UsageError(`${cause.charAt(0).toUpperCase()}${cause.slice(1)}. See '${command.name()} --help'.`);
  }
}
