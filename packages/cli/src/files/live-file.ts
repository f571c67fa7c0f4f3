/** A file that says who is let in, and that can be edited while we run. */
import type { LineProblem } from '@hawser/keys';
import { Failure } from '../failure.ts';
import { describeProblem, log } from '../log.ts';
import { readUserFile } from './user-file.ts';

type Parse<T> = (bytes: Uint8Array, options: { source: string }) => T;

/** Reads the file now, and returns a function that gives what it says at that moment. Bad lines are logged once. */
export function liveFile<T extends { readonly problems: readonly LineProblem[] }>(
  path: string,
  what: string,
  parse: Parse<T>,
): () => T {
  function load(bytes: Buffer) {
    const value = parse(bytes, { source: path });
    for (const problem of value.problems) log(describeProblem(problem));
    return { bytes, value };
  }

  const first = readUserFile(path, what);
  let current = load(first.bytes);
  // A pipe can be read only once.
  if (!first.stats.isFile()) return () => current.value;

  return () => {
    // Contents are compared, since two edits can fall within one tick of the file system's clock.
    const bytes = readOrNothing(path, what);
    if (!bytes.equals(current.bytes)) current = load(bytes);
    return current.value;
  };
}

/** Removing the file is a way to lock everybody out, so what it used to say must not stay in force. */
function readOrNothing(path: string, what: string): Buffer {
  try {
    return readUserFile(path, what).bytes;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    log(error.message);
    return Buffer.alloc(0);
  }
}
