/** What an unfinished copy is called, on either side: its data, and a stamp that says which source that is from. */
import { createHash } from 'node:crypto';
import { encodeName } from '../../core/data-types.ts';

export interface PartialNames {
  readonly data: string;
  readonly stamp: string;
}

export function digestOf(text: string): string {
  return createHash('sha256').update(encodeName(text)).digest('hex');
}

/** They are beside the target, and short enough even if its own name is as long as a name can be. */
export function partialNames(target: string, separators = ['/']): PartialNames {
  const start = Math.max(...separators.map((separator) => target.lastIndexOf(separator))) + 1;
  const name = target.slice(start);
  const stem = `${target.slice(0, start)}${Array.from(name).slice(0, 40).join('')}.${digestOf(name).slice(0, 12)}`;
  return { data: `${stem}.hawser-part`, stamp: `${stem}.hawser-stamp` };
}

export function isPartialName(name: string): boolean {
  return /\.[\da-f]{12}\.hawser-(part|stamp)$/.test(name);
}
