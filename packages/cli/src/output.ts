/** Results go to standard output, and everything else to standard error. */
import type { Writable } from 'node:stream';

// A write's own callback gets the error. Without a listener, a reader that has gone (`| head`) would be a crash.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

/** Resolves once the system has taken the data, or with the reason that it will not. */
export function write(stream: Writable, data: string | Uint8Array): Promise<Error | undefined> {
  return new Promise((resolve) => stream.write(data, (error) => resolve(error ?? undefined)));
}

export function print(line: string): Promise<Error | undefined> {
  return write(process.stdout, `${line}\n`);
}

export function note(line: string): void {
  process.stderr.write(`${line}\n`);
}

export async function flushOutput(): Promise<void> {
  const unfinished = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
  await Promise.all(unfinished.map((stream) => write(stream, '')));
}
