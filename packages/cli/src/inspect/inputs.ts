import { fstatSync, statSync, type Stats } from 'node:fs';
import { readCapture } from '@hawser/inspect';
import { decodeTextFile } from '@hawser/keys';
import { Failure, systemReason, UsageError } from '../failure.ts';
import { readUserFile } from '../files/user-file.ts';
import type { InspectFlags } from './flags.ts';

export interface Inputs {
  readonly source: AsyncIterable<Uint8Array>;
  readonly keyLog: string | undefined;
  readonly keys: string | undefined;
  /** Of each file that is read, so that none is written over. */
  readonly stats: readonly Stats[];
}

export function openInputs({ capture, keylog, keys }: InspectFlags): Inputs {
  if (capture === '-' && process.stdin.isTTY) {
    throw new UsageError('Standard input is a terminal. Pipe a capture in, or name a file.');
  }
  const stats = [statCapture(capture)];
  const textOf = (path: string | undefined, what: string) => {
    if (path === undefined) return undefined;
    const file = readUserFile(path, what);
    stats.push(file.stats);
    return decodeTextFile(file.bytes);
  };
  const texts = { keyLog: textOf(keylog, 'the key log'), keys: textOf(keys, 'the keys file') };
  return { ...texts, source: readCapture(capture === '-' ? process.stdin : capture), stats };
}

function statCapture(path: string): Stats {
  try {
    return path === '-' ? fstatSync(0) : statSync(path);
  } catch (error) {
    throw new Failure(`Could not read the capture ${path}: ${systemReason(error)}. Check the path.`);
  }
}
