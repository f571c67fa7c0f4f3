import type { WatchOptions } from '@hawser/ssh';
import { note } from '../output.ts';
import type { WatchFlags } from './flags.ts';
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
  return {
    ...tracing,
    // The key log is first: it loses nothing by being opened, if the capture then cannot be.
    ...(keylog !== undefined && { keyLog: keyLogFile(keylog).keyLog }),
    ...(capture !== undefined && { capture: captureFile(capture).capture }),
  };
}
