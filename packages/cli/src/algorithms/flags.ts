/** How `serve`, `call-home` and `manage` choose algorithms. */
import { readSshConfig, SshError } from '@hawser/ssh';
import type { Command } from 'commander';
import { Failure, UsageError } from '../failure.ts';
import { collect } from '../flags.ts';
import { ALGORITHM_OPTIONS, chooseAlgorithms, type Choice } from './choice.ts';

export interface AlgorithmFlags {
  readonly legacy?: true;
  readonly o?: readonly string[];
}

export function addAlgorithmFlags(command: Command): Command {
  return command
    .option('--legacy', 'offer the obsolete algorithms too, after the defaults')
    .option('-o <name=value>', `one of ${ALGORITHM_OPTIONS.join(', ')}; can be repeated`, collect);
}

export async function chooseByFlags({ legacy, o = [] }: AlgorithmFlags): Promise<Choice> {
  try {
    o.forEach(checkName);
    const overrides = o.map((line) => ({ line, source: '-o' }));
    const { options } = await readSshConfig('localhost', { file: 'none', overrides });
    return await chooseAlgorithms(options, { legacy });
  } catch (error) {
    throw error instanceof Failure || error instanceof SshError ? new UsageError(error.message) : error;
  }
}

function checkName(line: string): void {
  const [keyword = ''] = line.trim().split(/[\s=]/);
  if ([...ALGORITHM_OPTIONS, 'PubkeyAcceptedKeyTypes'].some((name) => name.toLowerCase() === keyword.toLowerCase()))
    return;
  throw new Failure(`-o: There is no option "${keyword}" here. Choose from ${ALGORITHM_OPTIONS.join(', ')}.`);
}
