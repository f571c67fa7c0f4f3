import { setTimeout as pause } from 'node:timers/promises';
import { currentAccount } from '../account.ts';
import { abandonOutput, print } from '../output.ts';
import type { Invocation } from '../ssh/arguments.ts';
import { configLines } from '../ssh/config/print.ts';
import { diagnosticsAt, openLog } from '../ssh/diagnostics.ts';
import { openClient } from '../ssh/open-client.ts';
import { resolveSettings, type Settings } from '../ssh/settings.ts';
import { aborted, stopSignal } from '../stop-signal.ts';
import { parseRequest } from './arguments.ts';
import { planJob } from './operations.ts';
import { exitCodeOf, runJob } from './run-job.ts';

/** RFC 6242 §3 */
const NETCONF_PORT = 830;
/** How long our DISCONNECT gets when the user wants out. The link may be the reason. */
const FAREWELL_MS = 250;

export async function run(args: readonly string[]): Promise<number> {
  const request = parseRequest(args);
  if (!request) return 0;
  const { invocation, words, flags } = request;
  if (invocation.logFile !== undefined) openLog(invocation.logFile);
  if (invocation.printConfig) {
    await print((await configLines(await settingsFor(invocation))).join('\n'));
    return 0;
  }

  const job = await planJob(words, flags);
  const settings = await settingsFor(invocation, flags.timeout);
  const client = await openClient(settings);
  const stop = stopSignal();
  try {
    const outlet = { print, inform: diagnosticsAt(settings.options.LogLevel).announce };
    return exitCodeOf(await runJob(client, job, outlet, stop), 'netconf');
  } finally {
    await Promise.race([client.close(), aborted(stop).then(() => pause(FAREWELL_MS))]);
    if (stop.aborted) abandonOutput();
  }
}

async function settingsFor(given: Invocation, timeout?: number): Promise<Settings> {
  const resolve = (overrides: Invocation['overrides']) => resolveSettings({ ...given, overrides }, currentAccount());
  const overrides = [...given.overrides, ...(timeout === undefined ? [] : [`ConnectTimeout ${Math.ceil(timeout)}`])];
  const settings = await resolve(overrides);
  if (settings.options.Port !== undefined) return settings;
  // Reading the files again runs `Match exec` again, so it is done only where a token has been given the wrong port.
  if (/%[pC]/.test(JSON.stringify(settings.options))) return resolve([...overrides, `Port ${NETCONF_PORT}`]);
  return { ...settings, port: NETCONF_PORT };
}
