#!/usr/bin/env node
import { commands, overview } from './commands.ts';
import { describeFailure, UsageError } from './failure.ts';
import { flushOutput, note, print } from './output.ts';
import { version } from './version.ts';

async function main([name, ...args]: readonly string[]): Promise<number> {
  if (name === '--version' || name === '-V') return print(`hawser ${version()}`).then(() => 0);
  if (name === 'help' && args[0] !== undefined) return main([args[0], '--help']);
  if (name === '--help' || name === '-h' || name === 'help') return print(overview()).then(() => 0);
  if (name === undefined) {
    note(overview());
    return 2;
  }

  const command = commands.get(name);
  try {
    if (command) return await (await command.load()).run(args);
    throw new UsageError(`There is no command "${name}". The commands are ${[...commands.keys()].join(', ')}.`);
  } catch (error) {
    note(`${command ? `hawser ${name}` : 'hawser'}: ${await describeFailure(error)}`);
    return command?.failureCode ?? (error instanceof UsageError ? 2 : 1);
  }
}

const exitCode = await main(process.argv.slice(2));
await flushOutput();
// An open standard input would keep the process alive.
process.exit(exitCode);
