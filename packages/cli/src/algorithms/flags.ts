/** How `serve`, `call-home` and `manage` choose algorithms. */
import type { Command } from 'commander';
import { Failure, UsageError } from '../failure.ts';
import { collect } from '../flags.ts';
import { badDirective, parseDirective, type Directive } from '../ssh/config/directive.ts';
import { collectOptions, optionNamed } from '../ssh/config/options.ts';
import { ALGORITHM_READERS, chooseAlgorithms, type Choice } from './choice.ts';

const NAMES = Object.keys(ALGORITHM_READERS);

export interface AlgorithmFlags {
  readonly legacy?: true;
  readonly o?: readonly string[];
}

export function addAlgorithmFlags(command: Command): Command {
  return command
    .option('--legacy', 'offer the obsolete algorithms too, after the defaults')
    .option('-o <name=value>', `one of ${NAMES.join(', ')}; can be repeated`, collect);
}

export async function chooseByFlags({ legacy, o = [] }: AlgorithmFlags): Promise<Choice> {
  try {
    const directives = o.flatMap((text) => parseDirective(text, '-o'));
    directives.forEach(checkName);
    return await chooseAlgorithms(collectOptions(directives), { legacy });
  } catch (error) {
    throw error instanceof Failure ? new UsageError(error.message) : error;
  }
}

function checkName(directive: Directive): void {
  if (NAMES.includes(optionNamed(directive.keyword) ?? '')) return;
  throw badDirective(directive, `There is no option "${directive.keyword}" here. Choose from ${NAMES.join(', ')}.`);
}
