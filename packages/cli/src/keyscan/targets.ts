/** The servers to scan, from the command line and from files. */
import { entriesOf, readInput } from '../keygen/key-files.ts';
import type { Invocation } from './arguments.ts';

export interface Target {
  /** Tried in order, until one answers. */
  readonly addresses: readonly string[];
  /** Each key is printed once for each of these. */
  readonly names: readonly string[];
}

export async function readTargets({ files, hosts }: Invocation): Promise<Target[]> {
  const inputs = await Promise.all(files.map(readInput));
  const listed = inputs.flatMap(entriesOf).map(({ line }) => line.replace(/#.*/s, ''));
  return [...listed, ...hosts].map((line) => {
    const [addresses = '', ...names] = line.trim().split(/\s+/);
    return { addresses: splitList(addresses), names: splitList(names.join(',') || addresses) };
  });
}

function splitList(list: string): string[] {
  return list.split(',').filter((item) => item !== '');
}
