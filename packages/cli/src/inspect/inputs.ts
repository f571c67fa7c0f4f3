import { createReadStream, fstatSync, openSync, type Stats } from 'node:fs';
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
  const descriptor = capture === '-' ? 0 : openCapture(capture);
  const stats = [fstatSync(descriptor)];
  const textOf = (path: string | undefined, what: string) => {
    if (path === undefined) return undefined;
    const file = readUserFile(path, what);
    stats.push(file.stats);
    return decodeTextFile(file.bytes);
  };
  const texts = { keyLog: textOf(keylog, 'the key log'), keys: textOf(keys, 'the keys file') };
  return { ...texts, source: chunksOf(capture, descriptor), stats };
}

function openCapture(path: string): number {
  try {
    return openSync(path, 'r');
  } catch (error) {
    throw unreadable(path, error);
  }
}

async function* chunksOf(path: string, fd: number): AsyncIterable<Uint8Array> {
  try {
    yield* path === '-' ? process.stdin : createReadStream(path, { fd, highWaterMark: 256 * 1024 });
  } catch (error) {
    throw unreadable(path, error);
  }
}

function unreadable(path: string, error: unknown): Failure {
  return new Failure(`Could not read the capture ${path}: ${systemReason(error)}. Check the path.`);
}
