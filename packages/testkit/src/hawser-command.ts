import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from './checkout.ts';
import { run, start, type RunningProcess, type RunOptions, type RunResult } from './processes.ts';

/** The script of the built `hawser` command. */
export function hawserScript(): string {
  const { bin } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')) as { bin: { hawser: string } };
  const script = join(checkout, bin.hawser);
  if (!existsSync(script)) throw new Error('The hawser command is not built. Use npm test, or npm run build first.');
  return script;
}

export function startHawser(args: readonly string[], options?: RunOptions): RunningProcess {
  return start(process.execPath, [hawserScript(), ...args], options);
}

export function runHawser(args: readonly string[], options?: RunOptions): Promise<RunResult> {
  return run(process.execPath, [hawserScript(), ...args], options);
}
