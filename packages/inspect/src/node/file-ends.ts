import { closeSync, openSync, readSync, statSync } from 'node:fs';

const PEEK = 512;

/**
 * The first and the last bytes that a file has now. Both are empty if it is missing, or is a pipe or a device. Undefined
 * if it cannot be read, which need not mean that it cannot be written.
 */
export function endsOf(path: string): { start: Buffer; end: Buffer } | undefined {
  let descriptor;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    const size = stats?.isFile() ? stats.size : 0;
    const length = Math.min(size, PEEK);
    const [start, end] = [Buffer.alloc(length), Buffer.alloc(length)];
    if (length === 0) return { start, end };
    descriptor = openSync(path, 'r');
    readSync(descriptor, start, 0, length, 0);
    readSync(descriptor, end, 0, length, size - length);
    return { start, end };
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
