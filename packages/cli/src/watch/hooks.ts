import { existsSync, statSync } from 'node:fs';
import type { WatchOptions } from '@hawser/ssh';
import { UsageError } from '../failure.ts';
import { note } from '../output.ts';
import { SAME_FILE, type WatchFlags } from './flags.ts';
import { tracePrinter } from './trace-printer.ts';

/**
 * Opens the files, so call it once all else has been checked and before anything is dialled. They are written as things
 * happen, and so are whole however the process ends.
 */
export async function openHooks(flags: WatchFlags, connections: { several: boolean }): Promise<WatchOptions> {
  const { trace, showSecrets, keylog, capture } = flags;
  const tracing = trace ? { trace: tracePrinter(note, connections), traceSecrets: showSecrets === true } : {};
  if (keylog === undefined && capture === undefined) return tracing;
  const { captureFile, keyLogFile } = await import('@hawser/inspect');
  // The key log is first: it loses nothing by being opened, if the capture then cannot be.
  const logging = keylog === undefined ? {} : { keyLog: keyLogFile(keylog).keyLog };
  if (capture === undefined) return { ...tracing, ...logging };
  if (keylog !== undefined && isOneFile(keylog, capture)) throw new UsageError(SAME_FILE);
  return { ...tracing, ...logging, capture: captureFile(capture).capture };
}

/** Through a link, which the names do not show. */
function isOneFile(opened: string, other: string): boolean {
  if (!existsSync(other)) return false;
  const [a, b] = [statSync(opened, { bigint: true }), statSync(other, { bigint: true })];
  return a.isFile() && a.dev === b.dev && a.ino === b.ino;
}
