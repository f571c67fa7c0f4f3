import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { checkout } from './checkout.ts';
import { run, start, type RunningProcess, type RunOptions, type RunResult } from './processes.ts';

let script: string | undefined;

/** The script of the `hawser` command, built from the source as it was at the first call. */
export function hawserScript(): string {
  script ??= execFileSync(process.execPath, [join(checkout, 'scripts/which-hawser.js')], { encoding: 'utf8' }).trim();
  return script;
}

export function startHawser(args: readonly string[], options?: RunOptions): RunningProcess {
  return start(process.execPath, [hawserScript(), ...args], options);
}

export function runHawser(args: readonly string[], options?: RunOptions): Promise<RunResult> {
  return run(process.execPath, [hawserScript(), ...args], options);
}
