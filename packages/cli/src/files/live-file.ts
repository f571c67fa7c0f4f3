/** A file that says who is let in, and that can be edited while we run. */
import { statSync, type Stats } from 'node:fs';
import type { LineProblem } from '@hawser/keys';
import { Failure } from '../failure.ts';
import { describeProblem, log } from '../log.ts';
import { readUserFile, type UserFile } from './user-file.ts';

type Parse<T> = (bytes: Uint8Array, options: { source: string }) => T;

/** The coarsest tick of a file system's clock. Two edits within one tick leave the same times. */
const TICK_MS = 2000;

/** Reads the file now, and returns a function that gives what it says at that moment. Bad lines are logged once. */
export function liveFile<T extends { readonly problems: readonly LineProblem[] }>(
  path: string,
  what: string,
  parse: Parse<T>,
  read: (path: string, what: string) => UserFile = readUserFile,
): () => T {
  function load(bytes: Buffer) {
    const value = parse(bytes, { source: path });
    for (const problem of value.problems) log(describeProblem(problem));
    return { bytes, value };
  }

  const first = read(path, what);
  let current = load(first.bytes);
  // A pipe can be read only once.
  if (!first.stats.isFile()) return () => current.value;

  let settled: string | undefined;
  let complaint: string | undefined;

  /** Removing the file is a way to lock everybody out, so what it used to say must not stay in force. */
  function readOrNothing(): Buffer {
    const now = Date.now();
    settled = undefined;
    try {
      const { bytes, stats } = read(path, what);
      if (now - stats.ctimeMs > TICK_MS) settled = stampOf(stats);
      complaint = undefined;
      return bytes;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (error.message !== complaint) log((complaint = error.message));
      return Buffer.alloc(0);
    }
  }

  return () => {
    if (settled !== undefined && settled === stampNow(path)) return current.value;
    const bytes = readOrNothing();
    if (!bytes.equals(current.bytes)) current = load(bytes);
    return current.value;
  };
}

function stampOf({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return [dev, ino, size, mtimeMs, ctimeMs].join();
}

function stampNow(path: string): string | undefined {
  try {
    return stampOf(statSync(path));
  } catch {
    return undefined;
  }
}
