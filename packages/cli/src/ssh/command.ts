import { setTimeout as pause } from 'node:timers/promises';
import type { Client } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import { currentAccount } from '../account.ts';
import { closeOutput, note, print } from '../output.ts';
import { NO_STATUS } from '../relay.ts';
import { version } from '../version.ts';
import { HELP, parseArguments } from './arguments.ts';
import { findOriginal, startCopy, type Original } from './background.ts';
import { configLines } from './config/print.ts';
import { diagnosticsAt, openLog } from './diagnostics.ts';
import { forwardStdio, startForwards } from './forwards.ts';
import { leaveTerminalsAloneAtExit } from './local-terminal.ts';
import { hooksFor, openClient } from './open-client.ts';
import { answerQuery } from './query.ts';
import { runSession } from './session.ts';
import { resolveSettings, type Settings } from './settings.ts';

/** How long our DISCONNECT gets when the user wants out. The link may be the reason. */
const FAREWELL_MS = 250;

export async function run(args: readonly string[]): Promise<number> {
  const original = findOriginal();
  leaveTerminalsAloneAtExit();
  process.on('uncaughtException', (error: unknown) => {
    note(`hawser ssh: ${printable((error instanceof Error && error.stack) || String(error), { multiline: true })}`);
    process.exit(NO_STATUS);
  });

  const invocation = parseArguments(args);
  if (typeof invocation === 'string') {
    await print(invocation === 'help' ? HELP : `hawser ${version()}`);
    return 0;
  }
  if ('query' in invocation) {
    for (const line of await answerQuery(invocation.query)) await print(line);
    return 0;
  }
  if (invocation.logFile !== undefined) openLog(invocation.logFile);

  const settings = await resolveSettings(invocation, currentAccount());
  if (invocation.printConfig) {
    await print((await configLines(settings)).join('\n'));
    return 0;
  }
  if (settings.forkAfterAuthentication && !original) {
    // The copy writes the files, but a bad path should show before a ProxyCommand is started for it.
    await hooksFor(settings);
    return startCopy(settings);
  }
  return untilInterrupted(await openClient(settings, original), settings, original);
}

/** A signal or `~.` ends the process here, without waiting for the server or for a reader of our output. */
async function untilInterrupted(client: Client, settings: Settings, original: Original | undefined): Promise<number> {
  const { announce, debug } = diagnosticsAt(settings.options.LogLevel);
  let leaving: Promise<never> | undefined;
  function leave(exitCode: number): void {
    leaving ??= Promise.race([client.close(), pause(FAREWELL_MS)]).then(() => process.exit(exitCode));
  }
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM']) {
    process.on(signal, () => {
      debug(`Killed by ${signal}.`);
      // That is how a connection that only forwards is meant to end.
      leave(signal === 'SIGTERM' && settings.sessionType === 'none' ? 0 : NO_STATUS);
    });
  }

  try {
    return await use(client, settings, original, () => {
      announce(`Connection to ${settings.host} closed.`);
      leave(NO_STATUS);
    });
  } finally {
    await client.close();
    await leaving;
  }
}

async function use(client: Client, settings: Settings, original: Original | undefined, disconnect: () => void) {
  const diagnostics = diagnosticsAt(settings.options.LogLevel);
  await startForwards(client, settings, diagnostics);

  if (settings.sessionType !== 'none') {
    original?.release();
    const exitCode = await runSession(client, settings, diagnostics, disconnect);
    await Promise.race([client.idle(), client.closed]);
    return exitCode;
  }

  client.noMoreSessions();
  if (settings.stdioForward) {
    await forwardStdio(client, settings.stdioForward, settings, () => original?.release());
    return 0;
  }
  if (original) {
    // A script that captures the output of `ssh -fN` would otherwise wait for as long as we run.
    closeOutput(process.stdout);
    if (!diagnostics.trace && !settings.origin.invocation.watch.trace) closeOutput(process.stderr);
    original.release();
  }
  throw await client.closed;
}
