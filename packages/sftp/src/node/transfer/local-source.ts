/** Reads a local file for an upload. The disk fills one buffer while the other is being sent. */
import type { FileHandle } from 'node:fs/promises';
import { ignore } from '@hawser/wire';
import { onDisk, refusal } from './local-paths.ts';

const BUFFER = 1024 * 1024;
const LEAST_BUFFER = 16 * 1024;

/** Reads to the end, whatever `size` says. A chunk is valid until the next is asked for, and is a whole number of `unit`s. */
export async function* readLocal(
  file: FileHandle,
  path: string,
  { start, size, unit }: { start: number; size: number; unit: number },
): AsyncGenerator<Uint8Array, void, undefined> {
  const length = Math.min(BUFFER - (BUFFER % unit), Math.max(size - start, LEAST_BUFFER));
  let [filling, spare] = [Buffer.allocUnsafe(length), Buffer.allocUnsafe(length)];
  let position = start;
  const read = () => {
    const reading = onDisk('read', path, () => file.read(filling, 0, length, position));
    reading.catch(ignore);
    return reading;
  };
  for (let reading = read(); ;) {
    const { bytesRead } = await reading;
    if (bytesRead === 0) break;
    position += bytesRead;
    [filling, spare] = [spare, filling];
    reading = read();
    yield spare.subarray(0, bytesRead);
  }
  // Files in /sys are shorter than they claim, and go on claiming it.
  if (position < size && (await onDisk('read', path, () => file.stat())).size !== size) {
    throw refusal('read', path, 'it was cut short during the upload');
  }
}
