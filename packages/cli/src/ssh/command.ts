import type { Client, Command } from '@hawser/ssh';
import { currentAccount } from '../account.ts';
import { print } from '../output.ts';
import { relay } from '../relay.ts';
import { version } from '../version.ts';
import { HELP, parseArguments } from './arguments.ts';
import { configLines } from './config/print.ts';
import { openClient } from './open-client.ts';
import { answerQuery } from './query.ts';
import { resolveSettings, type Settings } from './settings.ts';

export async function run(args: readonly string[]): Promise<number> {
  const invocation = parseArguments(args);
  if (typeof invocation === 'string') {
    await print(invocation === 'help' ? HELP : `hawser ${version()}`);
    return 0;
  }
  if ('query' in invocation) {
    for (const line of await answerQuery(invocation.query)) await print(line);
    return 0;
  }

  const settings = await resolveSettings(invocation, currentAccount());
  if (invocation.printConfig) {
    await print((await configLines(settings)).join('\n'));
    return 0;
  }
  const client = await openClient(settings);
  try {
    return await relay(await start(client, settings), settings.stdinNull ? undefined : process.stdin);
  } finally {
    await client.close();
  }
}

function start(client: Client, { command, sessionType }: Settings): Promise<Command> {
  if (command === undefined) return client.shell();
  return sessionType === 'subsystem' ? client.subsystem(command) : client.exec(command);
}
